import { index, integer, primaryKey, sqliteTable, text, uniqueIndex } from "drizzle-orm/sqlite-core";
import { resourceColumns } from "../access/tables.ts";
import type { Permissions, PluginTool } from "./definition.ts";

export type Plugin = typeof plugins.$inferSelect;
export type ExecutionStatus = "running" | "completed" | "failed";

export const plugins = sqliteTable(
  "plugins",
  {
    ...resourceColumns(),
    name: text("name").notNull(),
    description: text("description").notNull(),
    version: text("version").notNull(),
    tools: text("tools", { mode: "json" }).$type<PluginTool[]>().notNull(),
    permissions: text("permissions", { mode: "json" }).$type<Permissions>().notNull(),
    bundleKey: text("bundle_key"),
    code: text("code").notNull(),
  },
  (table) => [
    uniqueIndex("plugins_name").on(table.workspaceId, table.name),
    index("plugins_workspace").on(table.workspaceId, table.id),
  ],
);

const pluginColumn = () =>
  text("plugin_id")
    .notNull()
    .references(() => plugins.id, { onDelete: "cascade" });

/** The index of executions. Their arguments, results and debug messages are in their objects. */
export const pluginExecutions = sqliteTable(
  "plugin_executions",
  {
    /** Orders the list. `executionId` cannot: it opens the debug socket, so it is fully random. */
    id: text("id").primaryKey(),
    executionId: text("execution_id").notNull().unique(),
    pluginId: pluginColumn(),
    toolName: text("tool_name").notNull(),
    status: text("status").$type<ExecutionStatus>().notNull(),
    startedAt: integer("started_at").notNull(),
    finishedAt: integer("finished_at"),
  },
  (table) => [index("plugin_executions_plugin").on(table.pluginId, table.id)],
);

export const pluginStorage = sqliteTable(
  "plugin_storage",
  { pluginId: pluginColumn(), key: text("key").notNull(), value: text("value").notNull() },
  (table) => [primaryKey({ columns: [table.pluginId, table.key] })],
);
