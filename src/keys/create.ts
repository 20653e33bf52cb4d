import { and, eq, isNull, sql } from "drizzle-orm";
import type { Actor, Caller } from "../access/caller.ts";
import type { Rights } from "../access/grants.ts";
import { type Guard, writeIf } from "../access/guard.ts";
import { issueToken, type TokenFormat } from "../access/key-token.ts";
import { DAY_MS } from "../access/meter.ts";
import { apiKeys, type KeyRow, keyWorkspaces, members, workspaces } from "../access/tables.ts";
import { among, type Db, database, orConflict, type Statement } from "../platform/db.ts";
import { ApiError } from "../platform/errors.ts";
import { newId } from "../platform/ids.ts";
import { type Keyring, keyring } from "../platform/keyring.ts";
import { auditStatement } from "../usage/audit.ts";
import { requireCover } from "./authority.ts";
import type { Key } from "./find.ts";
import { FULL_ACCESS } from "./rights.ts";

const DEFAULT_RATE_LIMIT = 100;
export const EXTERNAL_ID_TAKEN = "Another key has this externalId.";

export type KeySettings = Pick<
  KeyRow,
  "name" | "description" | "externalId" | "labels" | "rights" | "rateLimit" | "budget" | "applicationIds" | "expiresAt"
>;

export interface NewKey extends Partial<KeySettings> {
  name: string;
  rights: Rights;
  accountId: string;
  /** A workspace key's one workspace, or all those of an account key. */
  reach: string | string[];
}

export interface IssuedKey {
  key: Key;
  token: string;
}

/** `also` joins the same write, for something that must happen exactly when the key is made. */
export async function createKey(
  env: Env,
  caller: Caller,
  format: TokenFormat,
  wanted: NewKey,
  also: { guards: Guard[]; statements: Statement[] } = { guards: [], statements: [] },
): Promise<IssuedKey> {
  const db = database(env);
  const { key, token } = draftKey(await keyring(env), caller, format, wanted);
  requireCover(caller, key.rights, key.workspaceIds);
  const { name, rights, workspaceIds } = key;
  const statements = [
    db.insert(apiKeys).values(key),
    keyAudit(db, caller, key, "created", { name, ...rights }),
    ...workspaceIds.flatMap((workspaceId) => [
      db.insert(keyWorkspaces).values({ keyId: key.id, workspaceId }),
      ...(key.workspaceId ? [] : [keyAudit(db, caller, { ...key, workspaceId }, "workspace_granted", { name })]),
    ]),
  ];
  const guards = [...also.guards, ownerBelongs(db, key.userId, workspaceIds)];
  await orConflict(writeIf(db, guards, [...statements, ...also.statements]), EXTERNAL_ID_TAKEN);
  return { key, token };
}

/** For the batch that creates an account. Its token is thrown away: rotating the key gives the first one. */
export function systemKeyStatement(db: Db, keys: Keyring, accountId: string, userId: string): Statement {
  const wanted = { name: "System key", rights: FULL_ACCESS, accountId, reach: [] };
  return db.insert(apiKeys).values({ ...draftKey(keys, { userId, keyId: null }, "jwt", wanted).key, system: true });
}

/** Checked inside the write, so that a key made while its owner is being removed cannot outlast them. */
export function ownerBelongs(db: Db, userId: string, workspaceIds: string[]): Guard {
  const joined = db
    .select({ count: sql`count(*)` })
    .from(members)
    .innerJoin(workspaces, eq(workspaces.id, members.workspaceId))
    .where(and(eq(members.userId, userId), among(members.workspaceId, workspaceIds), isNull(workspaces.deletedAt)));
  const message = "A key acts for the person who created it, who is not a member of this workspace.";
  return [sql`${joined} = ${workspaceIds.length}`, new ApiError("precondition", message)];
}

export function keyAudit(db: Db, actor: Actor, key: KeyRow, event: string, details: object): Statement {
  const { id, workspaceId, accountId } = key;
  const target = { action: `api_key.${event}`, targetType: "api_key", targetId: id };
  return auditStatement(db, { workspaceId, accountId, actor, ...target, details: { ...details } });
}

/** A week before the end, or for a short-lived key when a quarter of its time is left. */
export function expiryNoticeAt(expiresAt: number | null, now: number): number | null {
  return expiresAt === null ? null : Math.round(expiresAt - Math.min(7 * DAY_MS, (expiresAt - now) / 4));
}

function draftKey(keys: Keyring, by: Pick<Caller, "userId" | "keyId">, format: TokenFormat, wanted: NewKey): IssuedKey {
  const [id, now] = [newId(), Date.now()];
  const { token, verifier, start } = issueToken(keys, id, format);
  const { reach, expiresAt = null } = wanted;
  const key: Key = {
    id,
    accountId: wanted.accountId,
    workspaceId: Array.isArray(reach) ? null : reach,
    workspaceIds: [...new Set([reach].flat())],
    userId: by.userId,
    createdByKey: by.keyId,
    system: false,
    name: wanted.name,
    description: wanted.description ?? null,
    externalId: wanted.externalId || null,
    labels: wanted.labels ?? null,
    rights: wanted.rights,
    rateLimit: wanted.rateLimit ?? DEFAULT_RATE_LIMIT,
    budget: wanted.budget ?? null,
    applicationIds: wanted.applicationIds ?? null,
    expiresAt,
    expiryNoticeAt: expiryNoticeAt(expiresAt, now),
    verifier,
    start,
    oldVerifier: null,
    graceUntil: null,
    usageCount: 0,
    lastUsedAt: null,
    createdAt: now,
    updatedAt: now,
    revokedAt: null,
  };
  return { key, token };
}
