import type { TokenUsage } from "../../runs/events.ts";
import type { NodeRecord, Values } from "../executions/schema.ts";
import { NODE_TYPES } from "../graph/node-types.ts";
import type { PlanNode } from "../graph/planned.ts";
import { Filler } from "../graph/template.ts";
import { LIMITS } from "../limits.ts";
import { type Frame, lookupIn, outputsBefore } from "./frame.ts";

const WORD = /[\p{L}\p{N}_-]+/gu;

export type Spent = Pick<NodeRecord, "usage" | "cost_usd">;

export const NO_USAGE: TokenUsage = { prompt_tokens: 0, completion_tokens: 0, total_tokens: 0 };

/** The cost is of the calls whose price is known, and null if there were none. */
export function addSpent(a: Spent, b: Spent): Spent {
  const [x, y] = [a.usage ?? NO_USAGE, b.usage ?? NO_USAGE];
  return {
    usage: (a.usage ?? b.usage) && {
      prompt_tokens: x.prompt_tokens + y.prompt_tokens,
      completion_tokens: x.completion_tokens + y.completion_tokens,
      total_tokens: x.total_tokens + y.total_tokens,
    },
    cost_usd: (a.cost_usd ?? b.cost_usd) === null ? null : (a.cost_usd ?? 0) + (b.cost_usd ?? 0),
  };
}

/** The record of a node that has not run. */
export function blankRecord(node: PlanNode, frame: Frame): NodeRecord {
  const path = frame.path + node.id;
  return {
    node_id: path.replace(/[^/]+\[\d+\]\//g, ""),
    node_type: node.type,
    node_name: node.name,
    path,
    status: "skipped",
    input: null,
    output: null,
    error: null,
    handle: null,
    attempts: 0,
    started_at: null,
    duration_ms: null,
    usage: null,
    cost_usd: null,
  };
}

/** What a person needs to see why a node did what it did. */
export function recordedInput(node: PlanNode, frame: Frame): unknown {
  const input = inputOf(node, frame);
  const text = JSON.stringify(input);
  // A long loop must not fail for the size of its own records.
  const most = frame.meter.total.bytes < LIMITS.runBytes / 4 ? LIMITS.recordedInputLength : LIMITS.lateInputLength;
  return text.length <= most ? input : { truncated: text.slice(0, most) };
}

function inputOf(node: PlanNode, frame: Frame): unknown {
  if (node.type === "start") return frame.inputs;
  if (node.type === "code") {
    const words = new Set(node.config.code.match(WORD)?.flatMap((word) => [word, ...word.split("-")]));
    const named = (values: Values): Values =>
      Object.fromEntries(Object.entries(values).filter(([name]) => words.has(name)));
    return { inputs: named(frame.inputs), nodes: named(outputsBefore(frame, node)) };
  }
  const config: Values = node.config;
  const fields: string[] = node.type === "loop" ? ["items", "initial"] : NODE_TYPES[node.type].templates;
  const given = Object.fromEntries(
    fields.flatMap((name) => (config[name] === undefined ? [] : [[name, config[name]]])),
  );
  try {
    return new Filler(lookupIn(frame)).fields(given);
  } catch {
    // Too much to fill in. The attempt itself says so.
    return given;
  }
}
