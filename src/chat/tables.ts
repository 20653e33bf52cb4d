import { index, integer, sqliteTable, text } from "drizzle-orm/sqlite-core";
import { workspaceColumn } from "../access/tables.ts";

/** A copy of what each Session object knows about itself, for lists and for purging. The object decides. */
export const chatSessions = sqliteTable(
  "chat_sessions",
  {
    /** The object's name. */
    key: text("key").primaryKey(),
    id: text("id").notNull(),
    workspaceId: workspaceColumn(),
    /** Null while only a socket has opened the session. No foreign key: a history outlives its application. */
    applicationId: text("application_id"),
    kind: text("kind").$type<"member" | "visitor" | "ephemeral">().notNull(),
    title: text("title"),
    shared: integer("shared", { mode: "boolean" }).notNull(),
    createdBy: text("created_by"),
    createdByKey: text("created_by_key"),
    createdAt: integer("created_at").notNull(),
    updatedAt: integer("updated_at").notNull(),
    /** A time-ordered id, renewed by each change: the order and the cursor of lists. */
    revision: text("revision").notNull(),
  },
  (table) => [
    index("chat_sessions_workspace").on(table.workspaceId, table.revision),
    index("chat_sessions_application").on(table.applicationId, table.revision),
    index("chat_sessions_creator").on(table.createdBy, table.workspaceId, table.revision),
  ],
);

export type SessionRow = typeof chatSessions.$inferSelect;
