import type { TokenUsage } from "../../runs/events.ts";
import type { Run } from "../../runs/run.ts";
import type { Definition } from "../definitions.ts";
import type { NodeRecord } from "../executions/schema.ts";
import type { NodeType } from "../graph/node-types.ts";
import type { NodeOf, PlanNode } from "../graph/planned.ts";
import type { Lookup } from "../graph/template.ts";
import type { Pace } from "./activity.ts";
import type { Frame } from "./frame.ts";
import type { Weight } from "./meter.ts";

export interface Entry {
  record: NodeRecord;
  /** Set once the run has gone on from this node, so that a retry must not run it again. */
  weight?: Weight;
}

/** Where the engine reports to. It is told the same things again after a restart. */
export interface Recorder {
  /** The node as the run that is being retried left it. */
  earlier(path: string): Entry | undefined;
  put(entry: Entry): void;
  pace(pace: Pace): void;
}

/** One attempt of one node. */
export interface Attempt {
  /** Its keys are the attempt's own, and its signal also ends with a time-out or another node's failure. */
  run: Run;
  /** As events spell it. */
  nodeId: string;
  frame: Frame;
  lookup: Lookup;
  /** Its text goes to the client. */
  speaks: boolean;
  spend(usage: TokenUsage, costUsd: number | null): void;
}

export interface Outcome {
  output: unknown;
  handle?: string;
}

export type Runner<Type extends NodeType> = (node: NodeOf<Type>, attempt: Attempt) => Promise<Outcome>;

/** The node types that reach beyond the run. */
export const OUTER_TYPES = [
  "ai_agent",
  "intent_classifier",
  "search_knowledge",
  "http_request",
  "code",
  "tool",
] as const;

export interface World {
  call(node: Extract<PlanNode, { type: (typeof OUTER_TYPES)[number] }>, attempt: Attempt): Promise<Outcome>;
  load(workflowId: string, version: number | undefined): Promise<Definition>;
  /** Words for an error that is not a `NodeFailure`. */
  explain(error: unknown): string;
}
