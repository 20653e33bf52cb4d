import { and, eq, isNull } from "drizzle-orm";
import { type Db, database } from "../platform/db.ts";
import { keyring } from "../platform/keyring.ts";
import { numberSetting } from "../platform/settings.ts";
import type { Caller, Membership } from "./caller.ts";
import type { Subject } from "./credential.ts";
import { type Grant, grantsOf, mintsCredentials, suitsBoundKey } from "./grants.ts";
import { proofOf } from "./key-token.ts";
import type { Budget } from "./meter.ts";
import { accountAdmins, apiKeys, type KeyRow, keyWorkspaces, logins, members, users, workspaces } from "./tables.ts";

/** Everything a Gate needs to know about its subject, read from D1 in one round trip. */
export interface Standing {
  caller: Caller;
  limit: number;
  budget: Budget | null;
  keyName: string | null;
  /** Each proof that is accepted, with the time it stops being so. */
  proofs: Map<string, number | null>;
}

const WORKSPACE = {
  id: workspaces.id,
  handle: workspaces.handle,
  name: workspaces.name,
  accountId: workspaces.accountId,
  role: members.role,
};

/** Null for a subject that is gone for good. */
export function loadStanding(env: Env, subject: Subject): Promise<Standing | null> {
  const [kind, id = ""] = subject.split(":");
  return kind === "key" ? loadKey(env, id) : loadUser(env, id);
}

/** The person that a key acts for, which never changes. */
export async function findKeyOwner(db: Db, subject: Subject): Promise<string | undefined> {
  const live = and(eq(apiKeys.id, subject.slice("key:".length)), isNull(apiKeys.revokedAt));
  return (await db.select({ userId: apiKeys.userId }).from(apiKeys).where(live).get())?.userId;
}

async function loadUser(env: Env, userId: string): Promise<Standing | null> {
  const db = database(env);
  const [[user], memberships, signIns, managed] = await db.batch([
    db.select().from(users).where(eq(users.id, userId)),
    db
      .select(WORKSPACE)
      .from(members)
      .innerJoin(workspaces, eq(workspaces.id, members.workspaceId))
      .where(and(eq(members.userId, userId), isNull(workspaces.deletedAt)))
      .orderBy(members.createdAt),
    db.select({ id: logins.id }).from(logins).where(eq(logins.userId, userId)),
    db.select({ id: accountAdmins.accountId }).from(accountAdmins).where(eq(accountAdmins.userId, userId)),
  ]);
  if (!user) return null;
  return {
    caller: {
      userId,
      keyId: null,
      email: user.email,
      name: user.name,
      accountId: user.accountId,
      managedAccountIds: managed.map(({ id }) => id),
      workspaces: memberships,
      defaultWorkspaceId: memberships[0]?.id ?? null,
      grants: null,
      applicationIds: null,
    },
    limit: numberSetting(env, "RATE_LIMIT_USER", 600),
    budget: null,
    keyName: null,
    proofs: new Map(signIns.map(({ id }) => [id, null])),
  };
}

async function loadKey(env: Env, keyId: string): Promise<Standing | null> {
  const db = database(env);
  const [[key], [owner], granted] = await db.batch([
    db.select().from(apiKeys).where(eq(apiKeys.id, keyId)),
    db
      .select({ email: users.email, name: users.name, adminOf: accountAdmins.accountId })
      .from(apiKeys)
      .innerJoin(users, eq(users.id, apiKeys.userId))
      .leftJoin(accountAdmins, and(eq(accountAdmins.accountId, apiKeys.accountId), eq(accountAdmins.userId, users.id)))
      .where(eq(apiKeys.id, keyId)),
    db
      .select(WORKSPACE)
      .from(keyWorkspaces)
      .innerJoin(apiKeys, eq(apiKeys.id, keyWorkspaces.keyId))
      .innerJoin(workspaces, eq(workspaces.id, keyWorkspaces.workspaceId))
      .leftJoin(members, and(eq(members.workspaceId, workspaces.id), eq(members.userId, apiKeys.userId)))
      .where(and(eq(keyWorkspaces.keyId, keyId), isNull(workspaces.deletedAt))),
  ]);
  if (!key || !owner || key.revokedAt !== null) return null;
  const reached = granted.flatMap(({ role, ...workspace }): Membership[] => {
    if (key.system) return [{ ...workspace, role: "admin" }];
    return role ? [{ ...workspace, role }] : [];
  });
  if (key.workspaceId !== null && reached.length === 0) return null;

  const keys = await keyring(env);
  const proofs = new Map([[proofOf(keys, keyId, key.verifier), key.expiresAt]]);
  if (key.oldVerifier && key.graceUntil) {
    proofs.set(proofOf(keys, keyId, key.oldVerifier), Math.min(key.graceUntil, key.expiresAt ?? key.graceUntil));
  }
  return {
    caller: {
      userId: key.userId,
      keyId,
      email: owner.email,
      name: owner.name,
      accountId: key.accountId,
      managedAccountIds: key.workspaceId === null && owner.adminOf ? [key.accountId] : [],
      workspaces: reached,
      defaultWorkspaceId: reached.length === 1 ? (reached[0]?.id ?? null) : null,
      grants: effectiveGrants(key),
      applicationIds: key.applicationIds,
    },
    limit: key.rateLimit,
    budget: key.budget,
    keyName: key.name,
    proofs,
  };
}

function effectiveGrants({ rights, applicationIds, expiresAt, budget }: KeyRow): Grant[] {
  const grants = grantsOf(rights);
  if (applicationIds !== null) return grants.filter(suitsBoundKey);
  return expiresAt === null && budget === null ? grants : grants.filter((grant) => !mintsCredentials(grant));
}
