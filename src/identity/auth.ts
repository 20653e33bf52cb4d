import { and, eq, exists, gt } from "drizzle-orm";
import * as z from "zod";
import { changeRights } from "../access/change-rights.ts";
import { type Guard, writeIf } from "../access/guard.ts";
import { DAY_MS } from "../access/meter.ts";
import { logins, users } from "../access/tables.ts";
import { anyone, identified, signedIn, visitorOrCaller } from "../http/access.ts";
import { type Route, route } from "../http/route.ts";
import { sameSecret, sha256 } from "../platform/crypto.ts";
import type { Db, Statement } from "../platform/db.ts";
import { ApiError, notFound } from "../platform/errors.ts";
import { Name } from "../platform/fields.ts";
import { auditStatement } from "../usage/audit.ts";
import { enrol, isSetupPending, signupMode } from "./enrol.ts";
import { LIMITS } from "./limits.ts";
import { Email, Login, newSession, presentLogin, sessionStatement, signIn } from "./logins.ts";
import { checkPassword, forgiveFailures, GivenPassword, hashPassword, NewPassword } from "./passwords.ts";
import { hasSso } from "./sso.ts";
import { ssoIdentities } from "./tables.ts";

type User = typeof users.$inferSelect;

const PATH = "/api/v1/auth";
const SHORTEST_OPERATOR_TOKEN = 16;

/** A password checked a moment ago may have been changed since. */
function samePassword(db: Db, { id, passwordHash }: User, otherwise: ApiError): Guard {
  const same = and(eq(users.id, id), passwordHash === null ? undefined : eq(users.passwordHash, passwordHash));
  return [exists(db.select().from(users).where(same)), otherwise];
}

/** A new password ends every sign-in. */
function passwordStatements(db: Db, user: User, passwordHash: string, event: "changed" | "reset"): Statement[] {
  return [
    db.update(users).set({ passwordHash }).where(eq(users.id, user.id)),
    db.delete(logins).where(eq(logins.userId, user.id)),
    auditStatement(db, {
      workspaceId: null,
      accountId: user.accountId,
      actor: { userId: event === "changed" ? user.id : null, keyId: null },
      action: `user.password_${event}`,
      targetType: "user",
      targetId: user.id,
      details: { email: user.email },
    }),
  ];
}

const options = route({
  id: "getSignInOptions",
  method: "GET",
  path: `${PATH}/options`,
  summary: "Say how people sign up and sign in here",
  access: anyone,
  response: z.object({
    signup: z.enum(["open", "invite"]),
    setup_needed: z.boolean().describe("The setup token is still to be used, as the `invitation` of a registration."),
    sso: z.boolean(),
    sso_name: z.string().nullable(),
  }),
  async handle({ env }) {
    const sso = hasSso(env);
    const signup = signupMode(env);
    const setupNeeded = signup === "invite" && (await isSetupPending(env));
    return { signup, setup_needed: setupNeeded, sso, sso_name: sso ? env.OIDC_NAME || "single sign-on" : null };
  },
});

const register = route({
  id: "register",
  method: "POST",
  path: `${PATH}/register`,
  summary: "Create a user",
  description: "With a workspace's invitation the user joins it. Otherwise they get an account and a first workspace.",
  access: anyone,
  body: z.object({
    email: Email.check(z.email()),
    password: NewPassword,
    name: Name.optional(),
    invitation: z.string().optional().describe("An invitation's token, or the setup token."),
  }),
  response: Login,
  status: 201,
  handle: (call) => enrol(call, { ...call.body, proof: { password: call.body.password } }),
});

const login = route({
  id: "login",
  method: "POST",
  path: `${PATH}/login`,
  summary: "Sign in with a password",
  access: anyone,
  body: z.object({ email: Email, password: GivenPassword }),
  response: Login,
  async handle({ env, db, body }) {
    const user = await db.select().from(users).where(eq(users.email, body.email)).get();
    const wrong = new ApiError("unauthenticated", "The email address or the password is wrong.");
    if (!(await checkPassword(env, body.email, body.password, user?.passwordHash)) || !user) throw wrong;
    return signIn(env, user.id, [samePassword(db, user, wrong)]);
  },
});

const refresh = route({
  id: "refreshLogin",
  method: "POST",
  path: `${PATH}/refresh`,
  summary: "Get a new access token",
  description: "The refresh token stays the same, until logout, a password change or 30 days without use.",
  access: anyone,
  body: z.object({ refresh_token: z.string() }),
  response: Login,
  async handle({ env, db, body }) {
    const now = Date.now();
    const fresh = gt(logins.usedAt, now - LIMITS.idleLoginDays * DAY_MS);
    const [session] = await db
      .update(logins)
      .set({ usedAt: now })
      .where(and(eq(logins.refreshHash, sha256(body.refresh_token)), fresh))
      .returning();
    if (!session) throw new ApiError("unauthenticated", "The refresh token is invalid or has ended. Sign in again.");
    return presentLogin(env, { ...session, refreshToken: body.refresh_token });
  },
});

const logout = route({
  id: "logout",
  method: "POST",
  path: `${PATH}/logout`,
  summary: "End a sign-in",
  description: "Ends the sign-in of the access token, or of `refresh_token` when there is no access token.",
  access: visitorOrCaller,
  body: z.object({
    refresh_token: z.string().optional(),
    everywhere: z.boolean().default(false).describe("Ends all of this person's sign-ins."),
  }),
  response: z.object({ logged_out: z.literal(true) }),
  async handle({ env, db, identity, body }) {
    const which =
      body.refresh_token && !identity
        ? eq(logins.refreshHash, sha256(body.refresh_token))
        : eq(logins.id, identified({ identity }).credential.proof);
    const session = await db.select().from(logins).where(which).get();
    if (!session) throw new ApiError("unauthenticated", "Logging out needs a sign-in's access or refresh token.");
    const ended = body.everywhere ? eq(logins.userId, session.userId) : which;
    await changeRights(env, [`user:${session.userId}`], () => db.delete(logins).where(ended));
    return { logged_out: true as const };
  },
});

const changePassword = route({
  id: "changePassword",
  method: "POST",
  path: `${PATH}/password`,
  summary: "Change your password",
  description: "Ends every sign-in, and returns a new one. API keys go on working.",
  access: signedIn,
  body: z.object({
    current_password: GivenPassword.optional().describe("Not needed by someone who has only used single sign-on."),
    new_password: NewPassword,
  }),
  response: Login,
  async handle({ env, db, caller, body }) {
    const user = await db.select().from(users).where(eq(users.id, caller.userId)).get();
    if (!user) throw notFound("User");
    // Not a 401, which clients take as a reason to refresh their token and try again.
    const wrong = new ApiError("forbidden", "'current_password' is wrong.");
    if (user.passwordHash) {
      const given = body.current_password;
      if (given === undefined) throw new ApiError("invalid", "Invalid request: 'current_password' field is required");
      if (!(await checkPassword(env, user.email, given, user.passwordHash))) throw wrong;
    }
    const session = newSession(user.id);
    const hash = hashPassword(env, body.new_password);
    const statements = [...passwordStatements(db, user, hash, "changed"), sessionStatement(db, session)];
    const reply = await presentLogin(env, session);
    await changeRights(env, [`user:${user.id}`], () => writeIf(db, [samePassword(db, user, wrong)], statements));
    return reply;
  },
});

const resetPassword = route({
  id: "resetPassword",
  method: "POST",
  path: `${PATH}/reset-password`,
  summary: "Set anyone's password, as the operator",
  description:
    "Works only while the secret `OPERATOR_TOKEN` is set. Ends the person's sign-ins and unlinks single sign-on.",
  access: anyone,
  body: z.object({ operator_token: z.string(), email: Email, new_password: NewPassword }),
  response: z.object({ id: z.string(), email: z.string() }),
  async handle({ env, db, body }) {
    const expected = env.OPERATOR_TOKEN ?? "";
    if (expected.length < SHORTEST_OPERATOR_TOKEN || !sameSecret(body.operator_token, expected)) {
      const rule = `which must be set, with at least ${SHORTEST_OPERATOR_TOKEN} characters`;
      throw new ApiError("forbidden", `'operator_token' is not the secret OPERATOR_TOKEN, ${rule}.`);
    }
    const user = await db.select().from(users).where(eq(users.email, body.email)).get();
    if (!user) throw notFound("User");
    // Whoever had taken the user over could have linked an identity of their own.
    const unlink = db.delete(ssoIdentities).where(eq(ssoIdentities.userId, user.id));
    const statements = [...passwordStatements(db, user, hashPassword(env, body.new_password), "reset"), unlink];
    await changeRights(env, [`user:${user.id}`], () => writeIf(db, [], statements));
    await forgiveFailures(env, user.email);
    return { id: user.id, email: user.email };
  },
});

export const authRoutes: Route[] = [options, register, login, refresh, logout, changePassword, resetPassword];
