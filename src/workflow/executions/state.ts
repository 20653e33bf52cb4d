import { timestamp } from "../../platform/fields.ts";
import type { Scope } from "../../runs/scope.ts";
import type { Pace } from "../engine/activity.ts";
import type { ExecutionRow } from "../tables.ts";
import type { Delivery, SealedWebhook } from "./delivery.ts";
import type { ExecutionSummary } from "./schema.ts";

/** The fields of the index row that change as the run goes on. */
export type Progress = Pick<ExecutionRow, "status" | "error" | "totalTokens" | "costUsd" | "finishedAt">;

/** What an execution is begun with, beside its graph and inputs. */
export interface Opening {
  row: ExecutionRow;
  workflowName: string;
  scope: Scope;
  requestId?: string;
  /** The run that first called a workflow as a tool. */
  rootId: string;
  /** Tell the person that it acts for when it ends. */
  notifies: boolean;
  webhook?: SealedWebhook;
  /** The session's run, when that is where the engine runs. */
  chatRunId?: string;
}

/** An execution as its object keeps it. `row.revision` counts its changes. */
export interface State extends Opening {
  /** How often it has been retried. */
  round: number;
  pace: Pace;
  children: number;
  /** The last revision that the index, and the person, have been told of. */
  reported: number;
  delivery?: Delivery;
}

export function isOver({ status }: Pick<ExecutionRow, "status">): boolean {
  return status !== "running" && status !== "waiting";
}

export function presentSummary(row: ExecutionRow): ExecutionSummary {
  return {
    id: row.id,
    execution_id: row.id,
    workspace_id: row.workspaceId,
    workflow_id: row.workflowId ?? "",
    version: row.version,
    source: row.source,
    trigger_id: row.triggerId,
    session_id: row.sessionId,
    status: row.status,
    error: row.error,
    total_tokens: row.totalTokens,
    cost_usd: row.costUsd,
    created_by: row.createdBy,
    created_at: timestamp(row.createdAt),
    finished_at: timestamp(row.finishedAt),
    duration_ms: row.finishedAt === null ? null : row.finishedAt - row.createdAt,
  };
}
