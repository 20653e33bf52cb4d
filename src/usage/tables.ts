import { index, integer, primaryKey, real, sqliteTable, text } from "drizzle-orm/sqlite-core";
import { accounts, apiKeys, workspaceColumn, workspaces } from "../access/tables.ts";

/** No foreign key: a cascade over millions of rows would time out, so old rows are only ever pruned. */
export const apiKeyLogs = sqliteTable(
  "api_key_logs",
  {
    id: integer("id").primaryKey(),
    apiKeyId: text("api_key_id").notNull(),
    requestId: text("request_id").notNull(),
    method: text("method").notNull(),
    /** The route's pattern. The path itself can hold an id that grants access. */
    endpoint: text("endpoint").notNull(),
    statusCode: integer("status_code").notNull(),
    ipAddress: text("ip_address").notNull(),
    userAgent: text("user_agent"),
    responseTimeMs: integer("response_time_ms").notNull(),
    errorMessage: text("error_message"),
    createdAt: integer("created_at").notNull(),
  },
  (table) => [index("api_key_logs_key").on(table.apiKeyId)],
);

/** Daily totals, which stay when the logs are pruned. */
export const requestTotals = sqliteTable(
  "request_totals",
  {
    keyId: text("key_id")
      .notNull()
      .references(() => apiKeys.id, { onDelete: "cascade" }),
    date: text("date").notNull(),
    method: text("method").notNull(),
    endpoint: text("endpoint").notNull(),
    requests: integer("requests").notNull(),
    failures: integer("failures").notNull(),
    totalMs: integer("total_ms").notNull(),
  },
  (table) => [primaryKey({ columns: [table.keyId, table.date, table.method, table.endpoint] })],
);

/** Daily totals of model calls. An id that does not apply is empty, since nulls never match in a primary key. */
export const modelTotals = sqliteTable(
  "model_totals",
  {
    workspaceId: workspaceColumn(),
    date: text("date").notNull(),
    applicationId: text("application_id").notNull(),
    keyId: text("key_id").notNull(),
    userId: text("user_id").notNull(),
    model: text("model").notNull(),
    calls: integer("calls").notNull(),
    inputTokens: integer("input_tokens").notNull(),
    outputTokens: integer("output_tokens").notNull(),
    costUsd: real("cost_usd").notNull(),
  },
  (table) => [
    primaryKey({
      columns: [table.workspaceId, table.date, table.applicationId, table.keyId, table.userId, table.model],
    }),
    index("model_totals_key").on(table.keyId, table.date),
  ],
);

/** The batches written lately, so that retrying one whose reply was lost does not count it twice. */
export const usageBatches = sqliteTable("usage_batches", {
  id: text("id").primaryKey(),
  createdAt: integer("created_at").notNull(),
});

export const auditLogs = sqliteTable(
  "audit_logs",
  {
    id: text("id").primaryKey(),
    accountId: text("account_id")
      .notNull()
      .references(() => accounts.id),
    /** Null for a change to the account itself, or to one of its account keys. */
    workspaceId: text("workspace_id").references(() => workspaces.id, { onDelete: "cascade" }),
    userId: text("user_id"),
    keyId: text("key_id"),
    action: text("action").notNull(),
    targetType: text("target_type").notNull(),
    targetId: text("target_id").notNull(),
    details: text("details", { mode: "json" }).$type<Record<string, unknown>>().notNull(),
    createdAt: integer("created_at").notNull(),
  },
  (table) => [index("audit_logs_scope").on(table.workspaceId, table.accountId, table.id)],
);
