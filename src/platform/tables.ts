import { integer, sqliteTable, text } from "drizzle-orm/sqlite-core";

/** One row: the deployment's own keys, encrypted under `MASTER_KEY`. */
export const keyringTable = sqliteTable("keyring", {
  id: integer("id").primaryKey(),
  sealed: text("sealed").notNull(),
});
