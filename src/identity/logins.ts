import { and, desc, eq, isNull, notInArray } from "drizzle-orm";
import * as z from "zod";
import { signAccessToken } from "../access/credential.ts";
import { type Guard, writeIf } from "../access/guard.ts";
import { logins, members, users, workspaces } from "../access/tables.ts";
import { randomToken, sha256 } from "../platform/crypto.ts";
import { type Db, database, type Statement } from "../platform/db.ts";
import { notFound } from "../platform/errors.ts";
import { newId } from "../platform/ids.ts";
import { numberSetting } from "../platform/settings.ts";
import { LIMITS } from "./limits.ts";

export const Email = z.string().trim().toLowerCase().max(LIMITS.emailLength);

export const Login = z
  .object({
    access_token: z.string(),
    refresh_token: z.string(),
    token_type: z.literal("Bearer"),
    expires_in: z.number(),
    user: z.object({ id: z.string(), email: z.string(), name: z.string() }),
    workspace: z
      .object({ id: z.string(), handle: z.string(), name: z.string() })
      .nullable()
      .describe("The default workspace. Null for someone who belongs to none."),
  })
  .meta({ id: "Login" });

export type Login = z.output<typeof Login>;

export interface Session {
  id: string;
  userId: string;
  refreshToken: string;
}

export function newSession(userId: string): Session {
  return { id: newId(), userId, refreshToken: randomToken() };
}

export function sessionStatement(db: Db, { id, userId, refreshToken }: Session): Statement {
  return db.insert(logins).values({ id, userId, refreshHash: sha256(refreshToken), usedAt: Date.now() });
}

/** Signs in someone who has proved who they are. */
export async function signIn(env: Env, userId: string, guards: Guard[] = []): Promise<Login> {
  const db = database(env);
  const session = newSession(userId);
  const own = eq(logins.userId, userId);
  const newest = db.select({ id: logins.id }).from(logins).where(own).orderBy(desc(logins.usedAt), desc(logins.id));
  await writeIf(db, guards, [
    sessionStatement(db, session),
    db.delete(logins).where(and(own, notInArray(logins.id, newest.limit(LIMITS.logins)))),
  ]);
  await env.GATE.getByName(`user:${userId}`).forget();
  return presentLogin(env, session);
}

export async function presentLogin(env: Env, { id, userId, refreshToken }: Session): Promise<Login> {
  const db = database(env);
  const [[user], [workspace = null]] = await db.batch([
    db.select({ id: users.id, email: users.email, name: users.name }).from(users).where(eq(users.id, userId)),
    db
      .select({ id: workspaces.id, handle: workspaces.handle, name: workspaces.name })
      .from(members)
      .innerJoin(workspaces, eq(workspaces.id, members.workspaceId))
      .where(and(eq(members.userId, userId), isNull(workspaces.deletedAt)))
      .orderBy(members.createdAt)
      .limit(1),
  ]);
  if (!user) throw notFound("User");
  const ttl = numberSetting(env, "ACCESS_TOKEN_TTL", 86_400);
  const accessToken = await signAccessToken(env, userId, id, ttl);
  return {
    access_token: accessToken,
    refresh_token: refreshToken,
    token_type: "Bearer",
    expires_in: ttl,
    user,
    workspace,
  };
}
