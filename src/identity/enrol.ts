import { eq, notExists } from "drizzle-orm";
import { type Guard, writeIf } from "../access/guard.ts";
import { users } from "../access/tables.ts";
import type { Call } from "../http/route.ts";
import { hmac, sameSecret } from "../platform/crypto.ts";
import { database, type Statement } from "../platform/db.ts";
import { ApiError } from "../platform/errors.ts";
import { newId } from "../platform/ids.ts";
import { keyring } from "../platform/keyring.ts";
import { announceMember, BAD_INVITATION, findInvitation, joining } from "./joining.ts";
import { type Login, newSession, presentLogin, sessionStatement } from "./logins.ts";
import { hashPassword } from "./passwords.ts";
import { accountStatements, draftWorkspace, workspaceStatements } from "./provision.ts";
import { ssoIdentities, usedSetupTokens } from "./tables.ts";

export interface Newcomer {
  email: string;
  name?: string | undefined;
  invitation?: string | undefined;
  /** How they will prove who they are. */
  proof: { password: string } | { issuer: string; subject: string };
}

/** Anything but `open` is taken as `invite`, so that a typing mistake cannot open sign-up. */
export function signupMode(env: Env): "open" | "invite" {
  return env.SIGNUP === "open" ? "open" : "invite";
}

export async function isSetupPending(env: Env): Promise<boolean> {
  if (!env.SETUP_TOKEN) return false;
  return (await database(env).$count(usedSetupTokens, eq(usedSetupTokens.digest, await setupDigest(env)))) === 0;
}

async function setupDigest(env: Env): Promise<string> {
  return hmac((await keyring(env)).taggingKey, `setup:${env.SETUP_TOKEN}`).toString("base64url");
}

/** Creates a user, who joins the workspace of their invitation or else gets an account and a workspace. */
export async function enrol({ env, db, waitUntil }: Call, newcomer: Newcomer): Promise<Login> {
  const { email, invitation: token, proof } = newcomer;
  const keys = await keyring(env);
  const refused = new ApiError("forbidden", token ? BAD_INVITATION : "Registering here needs an invitation.");
  const setsUp = Boolean(token && env.SETUP_TOKEN && sameSecret(token, env.SETUP_TOKEN));
  const invitation = token && !setsUp ? await findInvitation(env, token) : undefined;
  if (!setsUp && !invitation && (token || signupMode(env) !== "open")) throw refused;

  const accountId = invitation?.workspace.accountId ?? newId();
  const user = { id: newId(), email, name: newcomer.name ?? email.slice(0, email.lastIndexOf("@")).slice(0, 200) };
  const passwordHash = "password" in proof ? hashPassword(env, proof.password) : null;
  const writeUser = db.insert(users).values({ ...user, accountId, passwordHash, createdAt: Date.now() });
  const guards: Guard[] = [];
  const statements: Statement[] = [];
  if (invitation) {
    const join = joining(db, invitation, user, refused);
    guards.push(...join.guards);
    statements.push(writeUser, ...join.statements);
  } else {
    const workspace = draftWorkspace(accountId, user.id, { name: "Workspace" });
    statements.push(...accountStatements(db, keys, accountId, user, writeUser));
    statements.push(...workspaceStatements(db, workspace, user.id));
  }
  if (setsUp) {
    const digest = await setupDigest(env);
    guards.push([notExists(db.select().from(usedSetupTokens).where(eq(usedSetupTokens.digest, digest))), refused]);
    statements.push(db.insert(usedSetupTokens).values({ digest }));
  }
  if ("issuer" in proof) statements.push(db.insert(ssoIdentities).values({ ...proof, userId: user.id }));
  const remedy = "issuer" in proof ? ". Sign in with its password, and link single sign-on from there." : "";
  const taken = new ApiError("conflict", `This email address is already registered${remedy}`);
  guards.push([notExists(db.select().from(users).where(eq(users.email, email))), taken]);

  const session = newSession(user.id);
  await writeIf(db, guards, [...statements, sessionStatement(db, session)]);
  if (invitation) waitUntil(announceMember(env, invitation, user));
  return presentLogin(env, session);
}
