import { index, integer, primaryKey, sqliteTable, text } from "drizzle-orm/sqlite-core";
import type { Role } from "../access/grants.ts";
import { users, workspaceColumn } from "../access/tables.ts";

export const invitations = sqliteTable(
  "invitations",
  {
    id: text("id").primaryKey(),
    workspaceId: workspaceColumn(),
    tokenHash: text("token_hash").notNull().unique(),
    role: text("role").$type<Role>().notNull(),
    createdBy: text("created_by").notNull(),
    createdByKey: text("created_by_key"),
    createdAt: integer("created_at").notNull(),
    expiresAt: integer("expires_at").notNull(),
  },
  (table) => [
    index("invitations_workspace").on(table.workspaceId, table.id),
    index("invitations_expiry").on(table.expiresAt),
  ],
);

/** A keyed digest of each `SETUP_TOKEN` that has been used. */
export const usedSetupTokens = sqliteTable("used_setup_tokens", { digest: text("digest").primaryKey() });

/** Who a person is at an OpenID Connect provider. */
export const ssoIdentities = sqliteTable(
  "sso_identities",
  {
    issuer: text("issuer").notNull(),
    subject: text("subject").notNull(),
    userId: text("user_id")
      .notNull()
      .references(() => users.id, { onDelete: "cascade" }),
  },
  (table) => [primaryKey({ columns: [table.issuer, table.subject] }), index("sso_identities_user").on(table.userId)],
);
