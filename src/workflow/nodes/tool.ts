import { schemaMismatch } from "../../agent/schema.ts";
import type { Tool } from "../../agent/tool.ts";
import { isStorageFault } from "../../platform/errors.ts";
import { parseJson } from "../../platform/json.ts";
import { resolveTools } from "../../tools/resolve.ts";
import { announceApproval } from "../../turns/approvers.ts";
import { NodeFailure } from "../failure.ts";
import { Filler } from "../graph/template.ts";
import { LIMITS } from "../limits.ts";
import { atMostOnce, type OuterRunner } from "./setting.ts";

export const tool: OuterRunner<"tool"> = async ({ config }, { run, lookup, nodeId, frame }, setting) => {
  const { env, scope, executionId, workflowTool, checkBudget } = setting;
  const args = new Filler(lookup).fields(config.arguments);
  if (config.tool.requires_approval) {
    const tool_name = config.tool_name ?? ("name" in config.tool ? config.tool.name : undefined) ?? config.tool.type;
    const request = { kind: "approval" as const, tool_name, tool_call_id: nodeId, arguments: args, node_id: nodeId };
    const notice = { key: `${run.id}/${frame.key}`, toolName: tool_name, link: `/runs/${executionId}` };
    const [answer] = await Promise.all([
      run.ask("approval", request, LIMITS.waitSeconds * 1000),
      run.step("announce", () => announceApproval(env, scope, notice)),
    ]);
    if (answer?.values.approved !== true) throw new NodeFailure("The call was not approved.");
  }
  // A plugin can call models.
  if (config.tool.type === "plugin") await run.step("budget", checkBudget);
  const { content, isError } = await atMostOnce(run, "tool call", async () => {
    const tools = await resolveTools(env, scope, [config.tool], { workflowTool, signal: run.signal }).catch(asFailure);
    const chosen = choose(tools, config.tool_name);
    const mismatch = await schemaMismatch(chosen.parameters, args);
    if (mismatch) throw new NodeFailure(`The arguments do not fit the tool '${chosen.name}'. ${mismatch}`);
    return chosen.call(args, run.signal).catch(asFailure);
  });
  if (isError) throw new NodeFailure(content);
  return { output: { result: parseJson(content) ?? content, text: content } };
};

/** What a tool throws is written to be shown. */
function asFailure(error: Error): never {
  throw isStorageFault(error) ? error : new NodeFailure(error.message);
}

function choose(tools: Tool[], wanted: string | undefined): Tool {
  const found = wanted === undefined && tools.length === 1 ? tools[0] : tools.find(({ name }) => name === wanted);
  if (found) return found;
  throw new NodeFailure(`'tool_name' must be one of: ${tools.map(({ name }) => name).join(", ")}.`);
}
