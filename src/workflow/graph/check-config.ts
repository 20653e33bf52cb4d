import { type FieldIssue, messageOf } from "../../platform/errors.ts";
import { LIMITS } from "../limits.ts";
import { type Condition, NODE_TYPES } from "./node-types.ts";
import type { Patterns } from "./patterns.ts";
import type { Plan, PlanNode, Report } from "./planned.ts";
import { isAncestor } from "./scheduler.ts";
import { asText, referencesIn } from "./template.ts";

type Path = FieldIssue["path"];

/** Every string within a value, with its path. */
export function* stringsIn(value: unknown, path: Path = []): Generator<[Path, string]> {
  if (typeof value === "string") yield [path, value];
  else if (typeof value === "object" && value !== null) {
    for (const [key, child] of Object.entries(value)) {
      yield* stringsIn(child, [...path, Array.isArray(value) ? Number(key) : key]);
    }
  }
}

/** The rules of a node that depend on its place in the graph, or that its schema cannot check. */
export async function checkConfig(node: PlanNode, plan: Plan, patterns: Patterns, report: Report): Promise<void> {
  if (node.type === "end" && node.loop) report(node, [], `cannot end the run inside the body of '${node.loop}'`);
  if (node.type === "loop" && node.body.length === 0) report(node, [], "needs an edge with the handle body");
  if (node.type === "http_request" && (node.policy.timeout_seconds ?? 0) > LIMITS.httpSeconds) {
    report(node, ["config", "timeout_seconds"], `must be at most ${LIMITS.httpSeconds} for an HTTP request`);
  }
  const config: Record<string, unknown> = node.config;
  for (const field of NODE_TYPES[node.type].templates) {
    for (const [path, text] of stringsIn(config[field], ["config", field])) {
      for (const [root = ""] of referencesIn(text)) {
        const problem = referenceProblem(root, node, field, plan);
        if (problem) report(node, path, problem);
      }
    }
  }
  for (const [path, conditions] of conditionsOf(node)) {
    for (const [index, { operator, value }] of conditions.entries()) {
      if (operator !== "regex" || referencesIn(asText(value)).length > 0 || patterns.exhausted) continue;
      await patterns.compile(asText(value)).catch((error: unknown) => {
        report(node, ["config", ...path, index, "value"], `cannot be used. ${messageOf(error)}`);
      });
    }
  }
}

function referenceProblem(root: string, node: PlanNode, field: string, plan: Plan): string | null {
  if (root === "inputs") return null;
  if (root === "secrets")
    return node.type === "http_request" ? null : "uses a secret, as only HTTP nodes and tools may";
  const named = plan.nodes.get(root);
  if (!named) return `refers to '${root}', which is not a node of this graph`;
  if (node.type === "loop" && field === "output" && named.loop === node.id) return null;
  if (node.type === "loop" && (field === "output" || field === "while") && named === node) return null;
  return isAncestor(named, node) ? null : `refers to '${root}', which cannot have run before it`;
}

function conditionsOf(node: PlanNode): [Path, Condition[]][] {
  if (node.type === "loop") return [[["while"], node.config.while ?? []]];
  if (node.type !== "condition") return [];
  return node.config.branches.map(({ conditions }, index) => [["branches", index, "conditions"], conditions]);
}
