import type { Model, ModelRequest } from "../providers/model.ts";
import type { Source } from "../runs/events.ts";
import type { Run } from "../runs/run.ts";
import type { AgentConfig } from "./config.ts";
import type { Conversation, UserContent } from "./context/history.ts";
import type { Tool } from "./tool.ts";

export interface CallUsage {
  model: string;
  inputTokens: number;
  outputTokens: number;
  costUsd: number | null;
}

/** The workspace, as far as a turn needs it. The first two may throw a `TurnFailure`. */
export interface Surroundings {
  /** The configured model, then its fallbacks. */
  models(): Promise<Model[]>;
  search(query: string): Promise<Source[]>;
  /** Tools that cannot be had are left out, and `onUnavailable` is told why. */
  tools(onUnavailable: (problem: string) => void): Promise<Tool[]>;
  /** Called once for each model call, when it ends. */
  recordUsage(usage: CallUsage): void;
  /** Tells someone that a call waits for their approval. The same `key` may come twice. */
  announceApproval(key: string, toolName: string): Promise<void>;
}

export interface TurnSetup {
  run: Run;
  config: AgentConfig;
  message: UserContent;
  conversation: Conversation;
  surroundings: Surroundings;
  /** Asked of the calls that write nothing but the answer. */
  responseFormat?: ModelRequest["responseFormat"];
}
