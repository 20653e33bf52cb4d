import { isNotNull } from "drizzle-orm";
import { index, integer, sqliteTable, text } from "drizzle-orm/sqlite-core";
import type { Actor } from "../access/caller.ts";
import { resourceColumns } from "../access/tables.ts";
import type { SealedWebhook } from "../workflow/executions/delivery.ts";
import type { Values } from "../workflow/executions/schema.ts";
import { workflows } from "../workflow/tables.ts";

export const triggers = sqliteTable(
  "triggers",
  {
    ...resourceColumns(),
    workflowId: text("workflow_id")
      .notNull()
      .references(() => workflows.id, { onDelete: "cascade" }),
    type: text("type", { enum: ["schedule", "webhook"] }).notNull(),
    name: text("name").notNull(),
    enabled: integer("enabled", { mode: "boolean" }).notNull(),
    /** Whoever saved it last, so that nobody can put another's rights or budget to a use of their own. */
    actor: text("actor", { mode: "json" }).$type<Actor>().notNull(),
    version: integer("version"),
    inputs: text("inputs", { mode: "json" }).$type<Values>().notNull(),
    /** Is told of each run's end. */
    webhook: text("webhook", { mode: "json" }).$type<SealedWebhook>(),
    cron: text("cron"),
    timezone: text("timezone"),
    /** Null unless it is a schedule that is enabled. */
    nextRunAt: integer("next_run_at"),
    auth: text("auth", { enum: ["key", "signature"] }),
    sealedSecret: text("sealed_secret"),
    lastRunAt: integer("last_run_at"),
    lastExecutionId: text("last_execution_id"),
    lastError: text("last_error"),
  },
  (table) => [
    index("triggers_workflow").on(table.workflowId, table.id),
    index("triggers_workspace").on(table.workspaceId),
    index("triggers_due").on(table.nextRunAt).where(isNotNull(table.nextRunAt)),
  ],
);
export type TriggerRow = typeof triggers.$inferSelect;
