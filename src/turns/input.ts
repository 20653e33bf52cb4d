import type { AgentConfig } from "../agent/config.ts";
import type { Conversation, UserContent } from "../agent/context/history.ts";
import type { ModelRequest } from "../providers/model.ts";
import type { Run } from "../runs/run.ts";
import type { Scope } from "../runs/scope.ts";
import type { ToolSources } from "../tools/resolve.ts";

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
