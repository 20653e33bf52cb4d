import { and, eq, exists, isNotNull, notExists } from "drizzle-orm";
import * as z from "zod";
import { writeIf } from "../access/guard.ts";
import { users } from "../access/tables.ts";
import { signedIn, visitorOrCaller } from "../http/access.ts";
import { type Identity, type Route, route } from "../http/route.ts";
import { decrypt, encrypt, hmac, randomToken } from "../platform/crypto.ts";
import type { Db, Statement } from "../platform/db.ts";
import { ApiError } from "../platform/errors.ts";
import { Name } from "../platform/fields.ts";
import { keyring } from "../platform/keyring.ts";
import { auditStatement } from "../usage/audit.ts";
import { enrol } from "./enrol.ts";
import { Email, Login, signIn } from "./logins.ts";
import type { Attempt, OidcClient } from "./oidc.ts";
import { ssoIdentities } from "./tables.ts";

const PATH = "/api/v1/auth/sso";
const FLOW_MS = 600_000;

/** Kept by the browser, encrypted, in place of a cookie or a row: only the tab that began can finish. */
interface Flow extends Attempt {
  invitation?: string | undefined;
  linkTo: string | null;
  expiresAt: number;
}

export function hasSso(env: Env): boolean {
  return Boolean(env.OIDC_ISSUER && env.OIDC_CLIENT_ID);
}

async function oidcClient(env: Env): Promise<OidcClient> {
  if (!hasSso(env)) throw new ApiError("not_found", "Single sign-on is off. Set OIDC_ISSUER and OIDC_CLIENT_ID.");
  return new (await import("./oidc.ts")).OidcClient(env);
}

async function flowKey(env: Env): Promise<Uint8Array> {
  return hmac((await keyring(env)).signingKey, "sso");
}

function personOf(identity: Identity | null): string | null {
  if (identity?.caller.keyId) throw new ApiError("forbidden", "An API key cannot link single sign-on.");
  return identity?.caller.userId ?? null;
}

function audit(db: Db, { caller }: Identity, event: string): Statement {
  const target = { action: `user.sso_${event}`, targetType: "user", targetId: caller.userId };
  return auditStatement(db, { workspaceId: null, accountId: caller.accountId, actor: caller, ...target });
}

const start = route({
  id: "startSso",
  method: "POST",
  path: `${PATH}/start`,
  summary: "Begin single sign-on",
  description: "Keep `flow` and send the browser to `url`. With an access token, the identity is linked to that user.",
  access: visitorOrCaller,
  body: z.object({ invitation: z.string().max(1_024).optional().describe("For someone who is not a user yet.") }),
  response: z.object({ url: z.string(), flow: z.string() }),
  async handle({ env, request, identity, body }) {
    const flow: Flow = {
      redirectUri: new URL("/sso", request.url).href,
      state: randomToken(),
      nonce: randomToken(),
      verifier: randomToken(),
      invitation: body.invitation,
      linkTo: personOf(identity),
      expiresAt: Date.now() + FLOW_MS,
    };
    const url = await (await oidcClient(env)).authorizationUrl(flow);
    return { url, flow: encrypt(await flowKey(env), JSON.stringify(flow), "flow") };
  },
});

const finish = route({
  id: "finishSso",
  method: "POST",
  path: `${PATH}/finish`,
  summary: "Finish single sign-on",
  access: visitorOrCaller,
  body: z.object({
    flow: z.string(),
    callback_url: z.url().describe("The whole address that the provider sent the browser back to."),
  }),
  response: Login,
  async handle(call) {
    const { env, db, identity, body } = call;
    const client = await oidcClient(env);
    const flow = JSON.parse(decrypt(await flowKey(env), body.flow, "flow") ?? "null") as Flow | null;
    if (!flow || flow.expiresAt < Date.now() || (flow.linkTo && flow.linkTo !== personOf(identity))) {
      throw new ApiError("forbidden", "This sign-on attempt has expired, or was begun by someone else. Start again.");
    }
    const { issuer, subject, ...profile } = await client.redeem(flow, new URL(body.callback_url));
    const linked = db
      .select()
      .from(ssoIdentities)
      .where(and(eq(ssoIdentities.issuer, issuer), eq(ssoIdentities.subject, subject)));
    const [known] = await linked;
    if (identity && flow.linkTo && known?.userId !== flow.linkTo) {
      const taken = new ApiError("conflict", "This identity is already linked to another user.");
      const link = db.insert(ssoIdentities).values({ issuer, subject, userId: flow.linkTo });
      await writeIf(db, [[notExists(linked), taken]], [link, audit(db, identity, "linked")]);
      return signIn(env, flow.linkTo);
    }
    if (known) return signIn(env, known.userId);
    const email = Email.check(z.email()).safeParse(profile.email).data;
    if (!email) throw new ApiError("forbidden", "The sign-on provider gave no email address for this person.");
    const name = Name.safeParse(profile.name).data;
    return enrol(call, { email, name, invitation: flow.invitation, proof: { issuer, subject } });
  },
});

const unlink = route({
  id: "unlinkSso",
  method: "DELETE",
  path: PATH,
  summary: "Unlink every single sign-on identity from your user",
  access: signedIn,
  response: z.object({ unlinked: z.literal(true) }),
  async handle(call) {
    const { db, caller } = call;
    const withPassword = db
      .select()
      .from(users)
      .where(and(eq(users.id, caller.userId), isNotNull(users.passwordHash)));
    const lockedOut = new ApiError("conflict", "Set a password first, or you could not sign in again.");
    const links = db.delete(ssoIdentities).where(eq(ssoIdentities.userId, caller.userId));
    await writeIf(db, [[exists(withPassword), lockedOut]], [links, audit(db, call, "unlinked")]);
    return { unlinked: true as const };
  },
});

export const ssoRoutes: Route[] = [start, finish, unlink];
