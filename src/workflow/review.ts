import { schemaProblem } from "../agent/schema.ts";
import type { FieldIssue } from "../platform/errors.ts";
import { brokenRule } from "../platform/validation.ts";
import { codeProblem } from "../sandbox/code.ts";
import { toolSpecIssues } from "../tools/check.ts";
import { type GraphIssue, inspectGraph, nodeIssue } from "./graph/plan.ts";
import type { PlanNode } from "./graph/planned.ts";
import type { Graph } from "./graph/schema.ts";

/** Everything wrong with a graph, with the checks that are too slow to repeat at each run. */
export async function reviewGraph(env: Env, graph: Graph): Promise<GraphIssue[]> {
  const { plan, issues } = await inspectGraph(graph);
  for (const node of plan?.nodes.values() ?? []) {
    const found = await configIssues(env, node);
    issues.push(...found.map(({ path, message }) => nodeIssue(node, ["config", ...path], message)));
  }
  return issues;
}

export async function requireSound(env: Env, graph: Graph): Promise<void> {
  const issues = await reviewGraph(env, graph);
  if (issues.length > 0) throw brokenRule(...issues.slice(0, 50));
}

async function configIssues(env: Env, { type, config }: PlanNode): Promise<FieldIssue[]> {
  switch (type) {
    case "code": {
      const problem = await codeProblem(config.code);
      return problem ? [{ path: ["code"], message: `does not compile. ${problem}` }] : [];
    }
    case "tool":
      return toolSpecIssues(env, [config.tool]).map(({ path, message }) => ({ path: path.with(0, "tool"), message }));
    case "ai_agent": {
      const message = config.output_schema && schemaProblem(config.output_schema);
      const tools = toolSpecIssues(env, config.tools ?? []).map((issue) => ({
        ...issue,
        path: ["tools", ...issue.path],
      }));
      return message ? [...tools, { path: ["output_schema"], message }] : tools;
    }
    default:
      return [];
  }
}
