import { type Agent, asAnswer } from "../agent.ts";
import { parseArguments, Toolbox } from "../toolbox.ts";
import { conclude } from "./conclude.ts";

/** The provider's native tool calls, run in parallel, until a reply has none. */
export async function functionCalling(agent: Agent): Promise<void> {
  const toolbox = await Toolbox.open(agent);
  const tools = toolbox.definitions.length > 0 ? toolbox.definitions : undefined;
  const scratch = agent.toolUse;
  for (let round = 1; round <= agent.config.max_iterations; round++) {
    const reply = await agent.ask(`round:${round}`, { tools, scratch, read: asAnswer });
    if (reply.toolCalls.length === 0) {
      if (reply.said.trim() || round === 1) return;
      // Some models fall silent after a tool's result, until they are asked.
      break;
    }
    const calls = toolbox.identify(reply.toolCalls);
    const results = await toolbox.run(`round:${round}:tool`, calls, reply.finish === "length");
    // Providers refuse a history in which arguments are not JSON. The result quotes what was written.
    const toolCalls = calls.map((call) =>
      call.arguments && parseArguments(call.arguments) ? call : { ...call, arguments: "{}" },
    );
    scratch.push(
      { role: "assistant", content: reply.said.trim(), toolCalls, continuation: reply.continuation },
      ...results,
    );
    agent.saidWithTools = agent.calls.text.length;
  }
  await conclude(agent, { tools, toolChoice: tools && "none", scratch, read: asAnswer });
}
