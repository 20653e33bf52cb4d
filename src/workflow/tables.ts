import { isNotNull } from "drizzle-orm";
import { index, integer, primaryKey, real, sqliteTable, text, uniqueIndex } from "drizzle-orm/sqlite-core";
import { resourceColumns } from "../access/tables.ts";
import type { ExecutionSource, ExecutionStatus } from "./executions/schema.ts";
import type { Graph } from "./graph/schema.ts";

export const workflows = sqliteTable(
  "workflows",
  {
    ...resourceColumns(),
    name: text("name").notNull(),
    description: text("description").notNull(),
    /** The draft. */
    graph: text("graph", { mode: "json" }).$type<Graph>().notNull(),
    /** The latest published version. */
    version: integer("version"),
    bundleKey: text("bundle_key"),
  },
  (table) => [
    uniqueIndex("workflows_name").on(table.workspaceId, table.name),
    index("workflows_workspace").on(table.workspaceId, table.id),
  ],
);
export type WorkflowRow = typeof workflows.$inferSelect;

export const workflowVersions = sqliteTable(
  "workflow_versions",
  {
    workflowId: text("workflow_id")
      .notNull()
      .references(() => workflows.id, { onDelete: "cascade" }),
    version: integer("version").notNull(),
    graph: text("graph", { mode: "json" }).$type<Graph>().notNull(),
    note: text("note").notNull(),
    createdBy: text("created_by"),
    createdAt: integer("created_at").notNull(),
  },
  (table) => [primaryKey({ columns: [table.workflowId, table.version] })],
);

/** The index of runs. Each one's object holds the truth, and its inputs, outputs and nodes. */
export const executions = sqliteTable(
  "executions",
  {
    ...resourceColumns(),
    /** Null once the workflow is deleted. The row stays until its object has been freed. */
    workflowId: text("workflow_id").references(() => workflows.id, { onDelete: "set null" }),
    version: integer("version"),
    source: text("source").$type<ExecutionSource>().notNull(),
    triggerId: text("trigger_id"),
    sessionId: text("session_id"),
    /** The name of the session's object. */
    sessionKey: text("session_key"),
    status: text("status").$type<ExecutionStatus>().notNull(),
    /** The object's count of changes, so that a late write cannot undo a newer one. */
    revision: integer("revision").notNull().default(0),
    error: text("error"),
    totalTokens: integer("total_tokens").notNull().default(0),
    costUsd: real("cost_usd"),
    finishedAt: integer("finished_at"),
    /** A hash of the caller, the workflow and the `Idempotency-Key`. */
    idempotencyKey: text("idempotency_key"),
    requestHash: text("request_hash"),
  },
  (table) => [
    index("executions_workspace").on(table.workspaceId, table.id),
    index("executions_workspace_status").on(table.workspaceId, table.status, table.id),
    index("executions_workflow").on(table.workflowId, table.id),
    index("executions_session").on(table.sessionKey).where(isNotNull(table.sessionKey)),
    index("executions_age").on(table.status, table.updatedAt),
    uniqueIndex("executions_idempotency").on(table.idempotencyKey),
  ],
);
export type ExecutionRow = typeof executions.$inferSelect;
