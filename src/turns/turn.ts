import type { AgentConfig } from "../agent/config.ts";
import type { Conversation, UserContent } from "../agent/context/history.ts";
import { respond, type TurnResult } from "../agent/respond.ts";
import type { ModelRequest } from "../providers/model.ts";
import type { Run } from "../runs/run.ts";
import type { Scope } from "../runs/scope.ts";
import type { ToolSources } from "../tools/resolve.ts";
import { nodeRun } from "./node-run.ts";
import { workspaceSurroundings } from "./surroundings.ts";

export type { TurnResult };

export interface TurnInput {
  env: Env;
  run: Run;
  scope: Scope;
  waitUntil(work: Promise<unknown>): void;
  config: AgentConfig;
  message: UserContent;
  conversation: Conversation;
  workflowTool: ToolSources["workflowTool"];
  /** The workflow node that the turn belongs to. It marks the events and keeps the steps apart. */
  nodeId?: string;
  /** The console's page for this run, where a notification about an approval leads. */
  link?: string;
  responseFormat?: ModelRequest["responseFormat"];
}

/** Answers one message with a workspace's models, knowledge and tools. The caller emits `done`. */
export function runTurn(input: TurnInput): Promise<TurnResult> {
  const { run, nodeId, config, message, conversation, responseFormat } = input;
  return respond({
    run: nodeId === undefined ? run : nodeRun(run, nodeId),
    config,
    message,
    conversation,
    responseFormat,
    surroundings: workspaceSurroundings(input),
  });
}
