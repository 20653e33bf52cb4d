import { and, eq, getTableColumns, isNull, type SQL, sql } from "drizzle-orm";
import { apiKeys, type KeyRow, keyWorkspaces } from "../access/tables.ts";
import type { Db } from "../platform/db.ts";

export interface Key extends KeyRow {
  workspaceIds: string[];
}

export const isLive = isNull(apiKeys.revokedAt);

// Spelled out, because Drizzle leaves the table's name off columns in a select list.
const COLUMNS = {
  ...getTableColumns(apiKeys),
  workspaceIds: sql`(select json_group_array(w.id) from api_key_workspaces g join workspaces w on w.id = g.workspace_id
    where g.key_id = api_keys.id and w.deleted_at is null)`.mapWith((json: string) => JSON.parse(json) as string[]),
};

export interface Selection {
  where: SQL | undefined;
  order: SQL;
  limit: number;
}

export async function findKey(db: Db, id: string): Promise<Key | undefined> {
  return db.select(COLUMNS).from(apiKeys).where(eq(apiKeys.id, id)).get();
}

/** Order and page by `keyWorkspaces.keyId`, which the index holds. */
export async function keysOfWorkspace(db: Db, workspaceId: string, { where, order, limit }: Selection): Promise<Key[]> {
  return db
    .select(COLUMNS)
    .from(keyWorkspaces)
    .innerJoin(apiKeys, eq(apiKeys.id, keyWorkspaces.keyId))
    .where(and(eq(keyWorkspaces.workspaceId, workspaceId), where))
    .orderBy(order)
    .limit(limit);
}

export async function keysOfAccount(db: Db, accountId: string, { where, order, limit }: Selection): Promise<Key[]> {
  const inLiveWorkspace = sql`not exists (select 1 from workspaces w
    where w.id = api_keys.workspace_id and w.deleted_at is not null)`;
  return db
    .select(COLUMNS)
    .from(apiKeys)
    .where(and(eq(apiKeys.accountId, accountId), isLive, inLiveWorkspace, where))
    .orderBy(order)
    .limit(limit);
}

export function isActive({ revokedAt, expiresAt }: KeyRow): boolean {
  return revokedAt === null && (expiresAt === null || expiresAt > Date.now());
}
