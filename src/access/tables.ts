import { index, integer, primaryKey, sqliteTable, text, uniqueIndex } from "drizzle-orm/sqlite-core";
import type { Role } from "./grants.ts";

export const accounts = sqliteTable("accounts", {
  id: text("id").primaryKey(),
  name: text("name").notNull(),
  createdAt: integer("created_at").notNull(),
});

export const users = sqliteTable("users", {
  id: text("id").primaryKey(),
  accountId: text("account_id")
    .notNull()
    .references(() => accounts.id),
  email: text("email").notNull().unique(),
  name: text("name").notNull(),
  passwordHash: text("password_hash"),
  createdAt: integer("created_at").notNull(),
});

/** One for each sign-in. Deleting it ends the refresh token and every access token made from it. */
export const logins = sqliteTable(
  "logins",
  {
    id: text("id").primaryKey(),
    userId: text("user_id")
      .notNull()
      .references(() => users.id, { onDelete: "cascade" }),
    refreshHash: text("refresh_hash").notNull().unique(),
    usedAt: integer("used_at").notNull(),
  },
  (table) => [index("logins_user").on(table.userId)],
);

export const workspaces = sqliteTable(
  "workspaces",
  {
    id: text("id").primaryKey(),
    accountId: text("account_id")
      .notNull()
      .references(() => accounts.id),
    handle: text("handle").notNull(),
    name: text("name").notNull(),
    /** Off, no visitor reaches this workspace's public applications. */
    publicAccess: integer("public_access", { mode: "boolean" }).notNull().default(true),
    createdAt: integer("created_at").notNull(),
    updatedAt: integer("updated_at").notNull(),
    /** Set at once on deletion. The row stays until its objects and files have been freed. */
    deletedAt: integer("deleted_at"),
  },
  (table) => [uniqueIndex("workspaces_handle").on(table.handle), index("workspaces_account").on(table.accountId)],
);

/** The column that ties a row to its workspace, and lets it go with it. */
export const workspaceColumn = () =>
  text("workspace_id")
    .notNull()
    .references(() => workspaces.id, { onDelete: "cascade" });

/** The columns shared by everything that lives in a workspace. */
export const resourceColumns = () => ({
  id: text("id").primaryKey(),
  workspaceId: workspaceColumn(),
  createdBy: text("created_by"),
  createdByKey: text("created_by_key"),
  createdAt: integer("created_at").notNull(),
  updatedAt: integer("updated_at").notNull(),
});

export const members = sqliteTable(
  "members",
  {
    workspaceId: workspaceColumn(),
    userId: text("user_id")
      .notNull()
      .references(() => users.id, { onDelete: "cascade" }),
    role: text("role").$type<Role>().notNull(),
    createdAt: integer("created_at").notNull(),
  },
  (table) => [primaryKey({ columns: [table.workspaceId, table.userId] }), index("members_user").on(table.userId)],
);
