import { and, eq, sql } from "drizzle-orm";
import { accountAdmins, accounts, apiKeys, keyWorkspaces, members, workspaces } from "../access/tables.ts";
import { systemKeyStatement } from "../keys/create.ts";
import type { Db, Statement } from "../platform/db.ts";
import { newId } from "../platform/ids.ts";
import type { Keyring } from "../platform/keyring.ts";
import { promotionalKeyStatements } from "../providers/promotional.ts";
import { auditStatement } from "../usage/audit.ts";

export type WorkspaceRow = typeof workspaces.$inferSelect;

/** The user's row refers to the account, and the account's admin and key to the user: so it goes between. */
export function accountStatements(
  db: Db,
  keys: Keyring,
  accountId: string,
  user: { id: string; name: string },
  writeUser: Statement,
): Statement[] {
  return [
    db.insert(accounts).values({ id: accountId, name: user.name, createdBy: user.id, createdAt: Date.now() }),
    writeUser,
    db.insert(accountAdmins).values({ accountId, userId: user.id }),
    systemKeyStatement(db, keys, accountId, user.id),
  ];
}

export function draftWorkspace(
  accountId: string,
  userId: string,
  { name, handle, publicAccess = true }: { name: string; handle?: string; publicAccess?: boolean },
): WorkspaceRow {
  const now = Date.now();
  const words = name
    .normalize("NFKD")
    .toLowerCase()
    .replace(/\p{M}/gu, "")
    .slice(0, 40)
    .match(/[a-z0-9]+/g);
  return {
    id: newId(),
    accountId,
    name,
    handle: handle ?? [...(words ?? ["workspace"]), crypto.randomUUID().slice(0, 8)].join("-"),
    publicAccess,
    createdBy: userId,
    createdAt: now,
    updatedAt: now,
    deletedAt: null,
  };
}

/** A workspace with its owner and its promotional key, granted to the account's system key. */
export function workspaceStatements(db: Db, workspace: WorkspaceRow, userId: string): Statement[] {
  const { id: workspaceId, accountId, name, createdAt } = workspace;
  const systemKey = db
    .select({ workspaceId: sql<string>`${workspaceId}`.as("workspace_id"), keyId: apiKeys.id })
    .from(apiKeys)
    .where(isSystemKeyOf(accountId));
  return [
    db.insert(workspaces).values(workspace),
    db.insert(members).values({ workspaceId, userId, role: "owner", createdAt }),
    db.insert(keyWorkspaces).select(systemKey),
    ...promotionalKeyStatements(db, workspaceId),
    auditStatement(db, {
      workspaceId,
      accountId,
      actor: { userId, keyId: null },
      action: "workspace.created",
      targetType: "workspace",
      targetId: workspaceId,
      details: { name },
    }),
  ];
}

/** The 1 is literal, since a bound value would keep the partial index from being used. */
export function isSystemKeyOf(accountId: string): ReturnType<typeof and> {
  return and(eq(apiKeys.accountId, accountId), sql`${apiKeys.system} = 1`);
}
