import { type FieldIssue, isApiError } from "../../platform/errors.ts";
import { brokenRule, validate } from "../../platform/validation.ts";
import { checkConfig } from "./check-config.ts";
import { NODE_TYPES, type NodeType, Policy } from "./node-types.ts";
import { Patterns } from "./patterns.ts";
import type { Plan, PlanNode, Report } from "./planned.ts";
import type { Graph } from "./schema.ts";

const NODE_ID = /^(?!(inputs|secrets|__proto__)$)[\p{L}\p{N}_-]{1,64}$/u;

export interface GraphIssue extends FieldIssue {
  node_id?: string;
}

export function nodeIssue(...[{ id, index }, path, message]: Parameters<Report>): GraphIssue {
  return { path: ["graph", "nodes", index, ...path], message: `${message} (node '${id}')`, node_id: id };
}

/** The plan, or a 422 that names each node at fault. */
export async function planGraph(graph: Graph): Promise<Plan> {
  const { plan, issues } = await inspectGraph(graph);
  if (!plan) throw brokenRule(...issues.slice(0, 50));
  return plan;
}

/** Each stage needs the one before to be sound, so a broken graph shows its first kind of problem first. */
export async function inspectGraph(graph: Graph): Promise<{ plan?: Plan; issues: GraphIssue[] }> {
  const issues: GraphIssue[] = [];
  const report: Report = (...issue) => issues.push(nodeIssue(...issue));
  const nodes = readNodes(graph, report);
  const [start, ...extra] = graph.nodes.flatMap(({ id, type }, index) => (type === "start" ? [{ id, index }] : []));
  if (!start) issues.push({ path: ["graph", "nodes"], message: "must have a node of the type start" });
  for (const node of extra) report(node, ["type"], "is a second start node");
  issues.push(...connect(graph, nodes));
  const first = start && nodes.get(start.id);
  if (issues.length > 0 || first?.type !== "start") return { issues };
  const plan = { start: first, nodes: inOrder(first, nodes, report) };
  if (issues.length > 0) return { issues };
  const patterns = new Patterns();
  for (const node of plan.nodes.values()) await checkConfig(node, plan, patterns, report);
  return issues.length > 0 ? { issues } : { plan, issues };
}

function readNodes(graph: Graph, report: Report): Map<string, PlanNode> {
  const nodes = new Map<string, PlanNode>();
  const ids = new Set<string>();
  for (const [index, { id, type, name, config, retry, timeout_seconds }] of graph.nodes.entries()) {
    const at = { id, index };
    if (!NODE_ID.test(id)) report(at, ["id"], "must be 1 to 64 letters, digits, '_' or '-', but not inputs or secrets");
    if (ids.has(id)) report(at, ["id"], "is the id of another node");
    ids.add(id);
    if (!Object.hasOwn(NODE_TYPES, type)) {
      report(at, ["type"], `is the unknown type '${type}', not one of: ${Object.keys(NODE_TYPES).join(", ")}`);
      continue;
    }
    try {
      const own = validate(NODE_TYPES[type as NodeType].config, config);
      const policy = validate(Policy, { retry, timeout_seconds, ...config });
      const unlinked = { links: [], body: [], incoming: 0, loop: null, ancestors: 0n };
      nodes.set(id, { ...at, ...unlinked, type, name: name || id, config: own, policy } as PlanNode);
    } catch (error) {
      if (!isApiError(error)) throw error;
      for (const { path, message } of error.details.issues ?? []) report(at, ["config", ...path], message);
    }
  }
  return nodes;
}

/** The handles that a node can be left by. Null is the plain one. */
function handlesOf(node: PlanNode): (string | null)[] {
  switch (node.type) {
    case "end":
      return [];
    case "condition":
      return [...node.config.branches.map(({ name }) => name), "default", "error"];
    case "intent_classifier":
      return [...node.config.intents.map(({ name }) => name), "default", "error"];
    case "loop":
      return [null, "body", "error"];
    default:
      return [null, "error"];
  }
}

function connect(graph: Graph, nodes: Map<string, PlanNode>): GraphIssue[] {
  const ids = new Set(graph.nodes.map(({ id }) => id));
  return graph.edges.flatMap((edge, index): GraphIssue[] => {
    const issue = (field: string, problem: string, nodeId: string): GraphIssue[] => {
      const message = `${problem} (edge from '${edge.source}' to '${edge.target}')`;
      return [{ path: ["graph", "edges", index, field], message, node_id: nodeId }];
    };
    if (!ids.has(edge.source)) return issue("source", "is not a node of this graph", edge.target);
    if (!ids.has(edge.target)) return issue("target", "is not a node of this graph", edge.source);
    const [source, target, handle] = [nodes.get(edge.source), nodes.get(edge.target), edge.handle || null];
    if (!source || !target) return [];
    if (target.type === "start") return issue("target", "makes a cycle: nothing leads to the start node", source.id);
    const handles = handlesOf(source);
    if (handles.length === 0) return issue("source", "is an end node, which leads nowhere", source.id);
    if (!handles.includes(handle)) {
      return issue("handle", `must be one of: ${handles.map((name) => name ?? "none").join(", ")}`, source.id);
    }
    source[source.type === "loop" && handle === "body" ? "body" : "links"].push({ target: target.id, handle });
    target.incoming++;
    return [];
  });
}

/** Sorts the nodes from the start, and on the way learns each one's ancestors and loop. */
function inOrder(start: PlanNode, nodes: Map<string, PlanNode>, report: Report): Map<string, PlanNode> {
  const sorted = new Map([[start.id, start]]);
  const arrivals = new Map<string, number>();
  for (const node of sorted.values()) {
    for (const link of [...node.body, ...node.links]) {
      const target = nodes.get(link.target);
      if (!target) continue;
      const loop = node.type === "loop" && link.handle === "body" ? node.id : node.loop;
      const arrived = (arrivals.get(target.id) ?? 0) + 1;
      arrivals.set(target.id, arrived);
      if (arrived > 1 && target.loop !== loop) {
        report(target, [], `is reached from both inside and outside the body of '${loop ?? target.loop}'`);
      }
      target.loop = loop;
      target.ancestors |= node.ancestors | (1n << BigInt(node.index));
      if (arrived === target.incoming) sorted.set(target.id, target);
    }
  }
  if (sorted.size === nodes.size) return sorted;
  const reachable = descendants(start, nodes);
  for (const node of nodes.values()) {
    if (sorted.has(node.id)) continue;
    if (!reachable.has(node.id)) report(node, [], "is unreachable from the start node");
    else if (descendants(node, nodes).has(node.id)) report(node, [], "is part of a cycle; to repeat, use a loop node");
  }
  return sorted;
}

function descendants(from: PlanNode, nodes: Map<string, PlanNode>): Set<string> {
  const targets = (node?: PlanNode): string[] => (node ? [...node.body, ...node.links].map((l) => l.target) : []);
  const found = new Set(targets(from));
  for (const id of found) for (const target of targets(nodes.get(id))) found.add(target);
  return found;
}
