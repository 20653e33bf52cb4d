import { and, eq, exists, not, notExists, sql } from "drizzle-orm";
import type { Caller, Membership } from "../access/caller.ts";
import { changeRights } from "../access/change-rights.ts";
import { type Guard, writeIf } from "../access/guard.ts";
import { issueToken, type TokenFormat } from "../access/key-token.ts";
import { forgetSpend } from "../access/spend.ts";
import { apiKeys, keyWorkspaces } from "../access/tables.ts";
import type { Call } from "../http/route.ts";
import { among, type Db, orConflict, type Statement } from "../platform/db.ts";
import { ApiError } from "../platform/errors.ts";
import { keyring } from "../platform/keyring.ts";
import { logError } from "../platform/log.ts";
import {
  administers,
  coveredWorkspaces,
  isOwnKey,
  type OnKey,
  requireControl,
  requireCover,
  requireKeyGrant,
} from "./authority.ts";
import {
  EXTERNAL_ID_TAKEN,
  expiryNoticeAt,
  type IssuedKey,
  type KeySettings,
  keyAudit,
  ownerBelongs,
} from "./create.ts";
import { isLive, type Key } from "./find.ts";

type KeyCall = Call & OnKey;

/** Fields that are undefined stay as they are. */
export async function updateKey(call: KeyCall, wanted: Partial<KeySettings>): Promise<Key> {
  const { db, caller, key } = call;
  requireControl(caller, key, "keys:update");
  const differs = ([name, value]: [string, unknown]): boolean =>
    value !== undefined && JSON.stringify(value) !== JSON.stringify(key[name as keyof KeySettings]);
  const changes: Partial<KeySettings> = Object.fromEntries(Object.entries(wanted).filter(differs));
  if (Object.keys(changes).length === 0) return key;
  const guards = stillControlled(db, caller, key);
  if (changes.rights) {
    requireCover(caller, changes.rights, key.workspaceIds);
    guards.push(reachesOnly(db, key, coveredWorkspaces(caller, changes.rights)));
  }
  const now = Date.now();
  const notice = changes.expiresAt === undefined ? {} : { expiryNoticeAt: expiryNoticeAt(changes.expiresAt, now) };
  const updated = { ...changes, ...notice, updatedAt: now };
  await write(call, guards, [
    db.update(apiKeys).set(updated).where(eq(apiKeys.id, key.id)),
    keyAudit(db, caller, key, "updated", { name: key.name, changes }),
  ]);
  return { ...key, ...updated };
}

/** The id stays, and with it the Gate: usage, the rate window and the budget carry on. */
export async function rotateKey(call: KeyCall, format: TokenFormat, graceSeconds = 0): Promise<IssuedKey> {
  const { env, db, caller, key } = call;
  requireControl(caller, key, "keys:update");
  const { token, verifier, start } = issueToken(await keyring(env), key.id, format);
  const now = Date.now();
  const rotated = { verifier, start, graceUntil: graceSeconds ? now + graceSeconds * 1000 : null, updatedAt: now };
  await write(call, stillControlled(db, caller, key), [
    db
      .update(apiKeys)
      .set({ ...rotated, oldVerifier: graceSeconds ? sql`${apiKeys.verifier}` : null })
      .where(eq(apiKeys.id, key.id)),
    keyAudit(db, caller, key, "rotated", { name: key.name, grace_seconds: graceSeconds }),
  ]);
  return { key: { ...key, ...rotated }, token };
}

/** For good. An admin who does not control an account key takes only their own workspaces away from it. */
export async function revokeKey(call: KeyCall): Promise<Key> {
  const { env, db, caller, key } = call;
  if (key.system) throw new ApiError("precondition", "The system key cannot be deleted. It can be rotated.");
  const administered = key.workspaceIds.filter((id) => administers(caller, id));
  const foreign = key.workspaceId === null && !caller.managedAccountIds.includes(key.accountId);
  if (foreign && !isOwnKey(caller, key) && administered.length > 0) return withdraw(call, administered);
  requireControl(caller, key, key.createdByKey === caller.keyId ? "keys:delete_own" : "keys:delete");
  const now = Date.now();
  const ended = { revokedAt: now, updatedAt: now, expiryNoticeAt: null };
  const statements = [
    db
      .update(apiKeys)
      .set(ended)
      .where(and(eq(apiKeys.id, key.id), isLive)),
    keyAudit(db, caller, key, "revoked", { name: key.name }),
  ];
  await write(call, [], key.revokedAt === null ? statements : []);
  call.waitUntil(forgetSpend(env, `key:${key.id}`).catch((error) => logError("gate_not_erased", error)));
  return key.revokedAt === null ? { ...key, ...ended } : key;
}

export async function grantWorkspace(call: KeyCall, workspace: Membership): Promise<Key> {
  const { db, caller, key } = call;
  requireControl(caller, key, "keys:update");
  if (key.workspaceIds.includes(workspace.id)) return key;
  requireAccountKey(key);
  requireGrantable(caller, key.accountId, workspace);
  requireCover(caller, key.rights, [workspace.id]);
  const guards = [unchanged(db, key), ...(key.system ? [] : [ownerBelongs(db, key.userId, [workspace.id])])];
  await write(call, guards, [
    db.insert(keyWorkspaces).values({ keyId: key.id, workspaceId: workspace.id }).onConflictDoNothing(),
    keyAudit(db, caller, { ...key, workspaceId: workspace.id }, "workspace_granted", { name: key.name }),
  ]);
  return { ...key, workspaceIds: [...key.workspaceIds, workspace.id] };
}

export function requireGrantable(caller: Caller, accountId: string, workspace: Membership): void {
  if (workspace.accountId !== accountId) throw new ApiError("forbidden", "This workspace belongs to another account.");
  requireKeyGrant(caller, workspace, "keys:create");
}

export async function withdrawWorkspace(call: KeyCall, workspaceId: string): Promise<void> {
  const { caller, key } = call;
  if (!administers(caller, workspaceId)) requireControl(caller, key, "keys:update");
  if (!key.workspaceIds.includes(workspaceId)) return write(call, [], []);
  requireAccountKey(key);
  await withdraw(call, [workspaceId]);
}

async function withdraw(call: KeyCall, workspaceIds: string[]): Promise<Key> {
  const { db, caller, key } = call;
  const granted = and(eq(keyWorkspaces.keyId, key.id), among(keyWorkspaces.workspaceId, workspaceIds));
  const audits = workspaceIds.map((workspaceId) =>
    keyAudit(db, caller, { ...key, workspaceId }, "workspace_revoked", { name: key.name }),
  );
  await write(call, [], [db.delete(keyWorkspaces).where(granted), ...audits]);
  return { ...key, workspaceIds: key.workspaceIds.filter((id) => !workspaceIds.includes(id)) };
}

function requireAccountKey({ workspaceId }: Key): void {
  if (workspaceId) throw new ApiError("precondition", "A workspace key belongs to exactly one workspace.");
}

/** Nothing is read back: a read that failed would lose a token that is already the only one that works. */
async function write({ env, db, key }: KeyCall, guards: Guard[], statements: Statement[]): Promise<void> {
  await changeRights(env, [`key:${key.id}`], () => orConflict(writeIf(db, guards, statements), EXTERNAL_ID_TAKEN));
}

/** The key may have been revoked or widened since the caller's rights were weighed against it. */
function stillControlled(db: Db, caller: Caller, key: Key): Guard[] {
  if (key.revokedAt !== null) throw new ApiError("conflict", "This key has been revoked.");
  if (isOwnKey(caller, key)) return [unchanged(db, key)];
  return [unchanged(db, key), reachesOnly(db, key, coveredWorkspaces(caller, key.rights))];
}

function unchanged(db: Db, { id, rights }: Key): Guard {
  const same = and(eq(apiKeys.id, id), isLive, eq(apiKeys.rights, rights));
  return [exists(db.select({ id: apiKeys.id }).from(apiKeys).where(same)), changedMeanwhile()];
}

function reachesOnly(db: Db, key: Key, workspaceIds: string[]): Guard {
  const live = sql`(select deleted_at from workspaces where workspaces.id = api_key_workspaces.workspace_id) is null`;
  const other = and(eq(keyWorkspaces.keyId, key.id), not(among(keyWorkspaces.workspaceId, workspaceIds)), live);
  return [notExists(db.select().from(keyWorkspaces).where(other)), changedMeanwhile()];
}

function changedMeanwhile(): ApiError {
  return new ApiError("conflict", "The key was changed or revoked by another request. Read it and try again.");
}
