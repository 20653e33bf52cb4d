import type { Values } from "../executions/schema.ts";
import type { Plan, PlanNode } from "../graph/planned.ts";
import { isAncestor } from "../graph/scheduler.ts";
import { type Lookup, valueAt } from "../graph/template.ts";
import type { Meter } from "./meter.ts";

/** One pass over a graph, or over a loop's body: where it is in the run, and the outputs that its nodes can see. */
export interface Frame {
  plan: Plan;
  inputs: Values;
  /** By node id. A skipped node has no entry. */
  outputs: Map<string, unknown>;
  /** The frame that holds the loop, for an iteration. */
  outer?: Frame;
  /** Goes before a node's id to make its record's path. */
  path: string;
  /** Goes before a node's id to make its steps' keys. Unlike `path`, it tells a loop's attempts apart. */
  key: string;
  /** How many workflows deep it is. */
  depth: number;
  signal: AbortSignal;
  meter: Meter;
}

function outputOf(frame: Frame | undefined, id: string): unknown {
  return frame && (frame.outputs.has(id) ? frame.outputs.get(id) : outputOf(frame.outer, id));
}

export function lookupIn(frame: Frame): Lookup {
  return ([root = "", ...rest]) => {
    if (root === "inputs") return valueAt(frame.inputs, rest);
    // Only an HTTP node fills these in, at the last moment.
    if (root === "secrets") return `{{secrets.${rest.join(".")}}}`;
    const output = outputOf(frame, root);
    return output === undefined ? "" : valueAt(output, rest);
  };
}

/** Only of the nodes that lead to this one: whether a parallel one has finished yet is chance. */
export function outputsBefore(frame: Frame, node: PlanNode): Values {
  const before = frame.plan.nodes.values().filter((other) => isAncestor(other, node));
  return Object.fromEntries(before.map(({ id }) => [id, outputOf(frame, id) ?? {}]));
}
