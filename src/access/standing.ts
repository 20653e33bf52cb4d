import { and, eq, isNull } from "drizzle-orm";
import { database } from "../platform/db.ts";
import { numberSetting } from "../platform/settings.ts";
import type { Caller } from "./caller.ts";
import type { Subject } from "./credential.ts";
import { logins, members, users, workspaces } from "./tables.ts";

/** Everything a Gate needs to know about its subject, read from D1 in one round trip. */
export interface Standing {
  caller: Caller;
  limit: number;
  /** Each proof that is accepted, with the time it stops being so. */
  proofs: Map<string, number | null>;
}

export async function loadStanding(env: Env, subject: Subject): Promise<Standing | null> {
  const userId = subject.slice("user:".length);
  const db = database(env);
  const [[user], memberships, signIns] = await db.batch([
    db.select().from(users).where(eq(users.id, userId)),
    db
      .select({ id: workspaces.id, handle: workspaces.handle, accountId: workspaces.accountId, role: members.role })
      .from(members)
      .innerJoin(workspaces, eq(workspaces.id, members.workspaceId))
      .where(and(eq(members.userId, userId), isNull(workspaces.deletedAt)))
      .orderBy(members.createdAt),
    db.select({ id: logins.id }).from(logins).where(eq(logins.userId, userId)),
  ]);
  if (!user) return null;
  return {
    caller: {
      userId,
      keyId: null,
      accountId: user.accountId,
      workspaces: memberships,
      defaultWorkspaceId: memberships[0]?.id ?? null,
      grants: null,
      applicationIds: null,
    },
    limit: numberSetting(env, "RATE_LIMIT_USER", 600),
    proofs: new Map(signIns.map(({ id }) => [id, null])),
  };
}
