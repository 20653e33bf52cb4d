import { expect, it } from "vitest";
import { latch, says, toolCall } from "../support/provider.ts";
import { eventsOf } from "../support/sse.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { assistant, calls, has, prompts, user, useServer, useTenant } from "./support.ts";

const product = useProduct();
const provider = useProvider();
const tenant = useTenant(product, provider);
const server = useServer(({ path }, response) => path === "/quick" && response.end("paid"));

const tools = () => ["quick", "stuck"].map((name) => ({ type: "http", name, url: `${server.url}/${name}` }));

async function readUntil(response: Promise<Response>, type: string): Promise<void> {
  for await (const event of eventsOf(await response)) if (event.type === type) return;
  throw new Error(`The run ended without ${type}.`);
}

it("every mode continues an answer that a killed process cut off, and repeats no finished call", async () => {
  const cut = (label = "") => says(`${label}Half`, latch());
  const scripts = {
    standard: [cut()],
    chain_of_thought: [cut("Step 1: Think.\nAnswer: ")],
    react: [says("Action: quick\nAction Input: {}"), cut("Thought: Done.\nFinal Answer: ")],
    function_calling: [calls("quick", {}), cut()],
    reflection: [says("Draft"), says("Critique: Weak.\nVerdict: REVISE"), cut()],
    tree_of_thoughts: [says("Idea"), says("[7]"), cut()],
  };
  const agents = [];
  for (const [agent_mode, script] of Object.entries(scripts)) {
    const agent = await tenant.agent({
      agent_mode,
      tools: agent_mode === "standard" ? [] : tools(),
      max_iterations: agent_mode === "react" ? 2 : 1,
      tree: { breadth: 1 },
    });
    provider.script(...script);
    await readUntil(agent.open(agent_mode), "text_chunk");
    agents.push(agent);
  }
  provider.script(...agents.map(() => says(" and the rest.")));
  await product.restart();
  for (const agent of agents) {
    const turn = await agent.replay();
    expect(turn).toMatchObject({ text: "Half and the rest.", status: "completed" });
    expect((await agent.stored())[1].content).toBe(turn.text);
  }
  const endings = prompts(provider).map((messages) => messages.slice(-2));
  expect(endings).toEqual(agents.map(() => [assistant("Half"), user(has("Continue"))]));
  expect(server.requests).toHaveLength(2);
});

it("a finished tool call stands, and one in flight is reported as interrupted", async () => {
  server.requests.length = 0;
  const agent = await tenant.agent({ tools: tools() });
  provider.script(says(toolCall("c1", "quick", {}), toolCall("c2", "stuck", {}, 1)), says("Partly done."));
  await readUntil(agent.open("Go"), "agent_tool_result");
  await expect.poll(() => server.requests).toHaveLength(2);
  await product.restart();
  const turn = await agent.replay();
  expect(turn).toMatchObject({ text: "Partly done.", status: "completed" });
  expect(turn.data("agent_tool_call")).toHaveLength(2);
  expect(turn.data("agent_tool_result")).toMatchObject([{ result: "paid" }, { is_error: true }]);
  expect(turn.data("token_usage")).toMatchObject([{ total_tokens: 30 }]);
  expect(prompts(provider)[1].slice(-2)).toMatchObject([{ content: "paid" }, { content: has("interrupted") }]);
  expect(server.requests).toHaveLength(2);
});
