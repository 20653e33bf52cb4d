import { index, integer, sqliteTable, text } from "drizzle-orm/sqlite-core";
import type { Rights } from "../access/grants.ts";

/** A device login. It never holds a token: the key is made only when the device collects it. */
export const deviceLogins = sqliteTable(
  "device_logins",
  {
    userCode: text("user_code").primaryKey(),
    deviceHash: text("device_hash").notNull().unique(),
    agentName: text("agent_name").notNull(),
    agentDescription: text("agent_description"),
    rights: text("rights", { mode: "json" }).$type<Rights>().notNull(),
    status: text("status", { enum: ["pending", "approved", "denied", "collected"] }).notNull(),
    approvedBy: text("approved_by"),
    approvedFor: text("approved_for"),
    expiresAt: integer("expires_at").notNull(),
  },
  (table) => [index("device_logins_expiry").on(table.expiresAt)],
);
