import { index, integer, sqliteTable, text, uniqueIndex } from "drizzle-orm/sqlite-core";
import { resourceColumns } from "../access/tables.ts";
import type { AgentFields } from "../agent/config.ts";
import type { Budget } from "../usage/budget.ts";

export const applications = sqliteTable(
  "applications",
  {
    ...resourceColumns(),
    name: text("name").notNull(),
    description: text("description").notNull(),
    type: text("type", { enum: ["chat", "workflow", "channel"] }).notNull(),
    workflowId: text("workflow_id"),
    isPublic: integer("is_public", { mode: "boolean" }).notNull(),
    budget: text("budget", { mode: "json" }).$type<Budget>(),
    dailyTurns: integer("daily_turns"),
    config: text("config", { mode: "json" }).$type<AgentFields>().notNull(),
    bundleKey: text("bundle_key"),
  },
  (table) => [
    uniqueIndex("applications_name").on(table.workspaceId, table.name),
    index("applications_workspace").on(table.workspaceId, table.id),
  ],
);

export type ApplicationRow = typeof applications.$inferSelect;
