import { sql } from "drizzle-orm";
import { index, integer, primaryKey, sqliteTable, text, uniqueIndex } from "drizzle-orm/sqlite-core";
import type { Rights, Role } from "./grants.ts";
import type { Budget } from "./meter.ts";

export const accounts = sqliteTable("accounts", {
  id: text("id").primaryKey(),
  name: text("name").notNull(),
  createdBy: text("created_by").notNull(),
  createdAt: integer("created_at").notNull(),
});

export const users = sqliteTable(
  "users",
  {
    id: text("id").primaryKey(),
    accountId: text("account_id")
      .notNull()
      .references(() => accounts.id),
    email: text("email").notNull().unique(),
    name: text("name").notNull(),
    /** Null for someone who has only ever used single sign-on. */
    passwordHash: text("password_hash"),
    createdAt: integer("created_at").notNull(),
  },
  (table) => [index("users_account").on(table.accountId)],
);

export const accountAdmins = sqliteTable(
  "account_admins",
  {
    accountId: text("account_id")
      .notNull()
      .references(() => accounts.id),
    userId: text("user_id")
      .notNull()
      .references(() => users.id, { onDelete: "cascade" }),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.userId] }), index("account_admins_user").on(table.userId)],
);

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
  (table) => [index("logins_user").on(table.userId), index("logins_used").on(table.usedAt)],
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
    createdBy: text("created_by"),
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

/** Every key, whichever dialect made it. */
export const apiKeys = sqliteTable(
  "api_keys",
  {
    id: text("id").primaryKey(),
    accountId: text("account_id")
      .notNull()
      .references(() => accounts.id),
    /** The one workspace of a workspace key. Null for an account key. */
    workspaceId: text("workspace_id").references(() => workspaces.id, { onDelete: "cascade" }),
    /** The person that the key acts for. */
    userId: text("user_id")
      .notNull()
      .references(() => users.id),
    createdByKey: text("created_by_key"),
    system: integer("system", { mode: "boolean" }).notNull().default(false),
    name: text("name").notNull(),
    description: text("description"),
    externalId: text("external_id"),
    labels: text("labels", { mode: "json" }).$type<Record<string, string>>(),
    rights: text("rights", { mode: "json" }).$type<Rights>().notNull(),
    rateLimit: integer("rate_limit").notNull(),
    budget: text("budget", { mode: "json" }).$type<Budget>(),
    applicationIds: text("application_ids", { mode: "json" }).$type<string[]>(),
    expiresAt: integer("expires_at"),
    /** What checks the token, never the token: see `key-token.ts`. */
    verifier: text("verifier").notNull(),
    /** The first characters of a `nai-` token, to tell keys apart by. */
    start: text("start"),
    /** The token before the last rotation, which works until `graceUntil`. */
    oldVerifier: text("old_verifier"),
    graceUntil: integer("grace_until"),
    usageCount: integer("usage_count").notNull().default(0),
    lastUsedAt: integer("last_used_at"),
    expiryNoticeAt: integer("expiry_notice_at"),
    createdAt: integer("created_at").notNull(),
    updatedAt: integer("updated_at").notNull(),
    revokedAt: integer("revoked_at"),
  },
  (table) => [
    index("api_keys_account").on(table.accountId, table.id),
    index("api_keys_workspace").on(table.workspaceId, table.userId),
    index("api_keys_expiry_notice").on(table.expiryNoticeAt).where(sql`expiry_notice_at is not null`),
    uniqueIndex("api_keys_system").on(table.accountId).where(sql`system = 1`),
    uniqueIndex("api_keys_workspace_external")
      .on(table.workspaceId, table.externalId)
      .where(sql`external_id is not null and revoked_at is null`),
    uniqueIndex("api_keys_account_external")
      .on(table.accountId, table.externalId)
      .where(sql`external_id is not null and revoked_at is null and workspace_id is null`),
  ],
);

export type KeyRow = typeof apiKeys.$inferSelect;

/** The workspaces that each key reaches, a workspace key's own included. */
export const keyWorkspaces = sqliteTable(
  "api_key_workspaces",
  {
    workspaceId: workspaceColumn(),
    keyId: text("key_id")
      .notNull()
      .references(() => apiKeys.id, { onDelete: "cascade" }),
  },
  (table) => [
    primaryKey({ columns: [table.workspaceId, table.keyId] }),
    index("api_key_workspaces_key").on(table.keyId),
  ],
);
