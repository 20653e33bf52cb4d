import { sqliteTable, text, uniqueIndex } from "drizzle-orm/sqlite-core";
import { resourceColumns } from "../access/tables.ts";

export const secrets = sqliteTable(
  "secrets",
  {
    ...resourceColumns(),
    name: text("name").notNull(),
    sealedValue: text("sealed_value").notNull(),
    hosts: text("hosts", { mode: "json" }).$type<string[]>().notNull(),
  },
  (table) => [uniqueIndex("secrets_name").on(table.workspaceId, table.name)],
);
