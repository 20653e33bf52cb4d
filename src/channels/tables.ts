import { index, integer, sqliteTable, text } from "drizzle-orm/sqlite-core";
import { resourceColumns } from "../access/tables.ts";
import { applications } from "../applications/tables.ts";

export const CHANNEL_TYPES = ["webhook", "slack", "telegram"] as const;

export const channels = sqliteTable(
  "channels",
  {
    ...resourceColumns(),
    applicationId: text("application_id")
      .notNull()
      .references(() => applications.id, { onDelete: "cascade" }),
    type: text("type", { enum: CHANNEL_TYPES }).notNull(),
    name: text("name").notNull(),
    enabled: integer("enabled", { mode: "boolean" }).notNull(),
    /** Where replies go: a webhook's `reply_url`, or the `api_url` that replaces a service's own. */
    url: text("url"),
    sealedSigningSecret: text("sealed_signing_secret").notNull(),
    sealedBotToken: text("sealed_bot_token"),
  },
  (table) => [
    index("channels_workspace").on(table.workspaceId, table.id),
    index("channels_application").on(table.applicationId),
  ],
);

export type ChannelRow = typeof channels.$inferSelect;
