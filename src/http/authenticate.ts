import { admit, admitAddress, recheck, refusalOf } from "../access/admission.ts";
import { readCredential } from "../access/credential.ts";
import { mintsCredentials } from "../access/grants.ts";
import type { Allowance } from "../access/limiter.ts";
import { ApiError } from "../platform/errors.ts";
import { identified } from "./access.ts";
import type { Call, Identity, Route } from "./route.ts";

const SLOW_BODY_MS = 250;

/** Filled in as soon as a key is recognised, so that its refused requests are logged too. */
export interface Trail {
  keyId: string | null;
}

/** Finds out who is calling, and counts the request against one limit: the key's, the user's or the address's. */
export async function authenticate(
  call: Call,
  route: Route,
  queryToken: string | undefined,
  trail: Trail,
): Promise<Identity | null> {
  const wanted = route.access.credential;
  const token = wanted === "none" ? undefined : presentedToken(call.request, route, queryToken);
  const credential = token === undefined ? null : await readCredential(call.env, token);
  const admission =
    credential && (await admit(call.env, credential, { spends: route.spends, waitUntil: call.waitUntil }));
  if (credential && admission) {
    trail.keyId = admission.caller.keyId;
    enforce(call, admission.allowance);
    if (wanted === "user" && admission.caller.keyId) {
      throw new ApiError("unauthenticated", "This route needs a signed-in user, not an API key.", {
        code: "session_required",
      });
    }
    return { caller: admission.caller, credential };
  }
  if (!route.uncounted) {
    enforce(call, await admitAddress(call.env, call.ip, route.produces === "socket" ? "socket-ip" : "ip"));
  }
  if (token !== undefined) throw badCredential();
  return wanted === "none" || wanted === "optional" ? null : identified({ identity: null });
}

/**
 * A client can hold its body back until its rights are gone. So they are read again after a slow body,
 * and after any body that could make another credential.
 */
export function needsRenewal({ access: { grant, credential } }: Route, bodyMs: number): boolean {
  return bodyMs > SLOW_BODY_MS || credential === "user" || (grant !== undefined && mintsCredentials(grant));
}

export async function renew(env: Env, { credential }: Identity): Promise<Identity> {
  const current = await recheck(env, credential);
  if (!current) throw badCredential();
  return { caller: current.caller, credential };
}

function badCredential(): ApiError {
  return new ApiError("unauthenticated", "The credential is invalid, expired or revoked.", { code: "invalid_api_key" });
}

function presentedToken(request: Request, route: Route, queryToken: string | undefined): string | undefined {
  const bearer = /^bearer\s+(.+)$/i.exec(request.headers.get("authorization") ?? "")?.[1];
  // Browsers cannot set a header on these two. Anywhere else a token in the URL would only leak.
  const headerless = route.produces === "socket" || (route.produces === "events" && route.method === "GET");
  return bearer ?? request.headers.get("x-api-key") ?? (headerless ? queryToken : undefined);
}

function enforce({ headers }: Call, allowance: Allowance): void {
  headers["X-RateLimit-Limit"] = String(allowance.limit);
  headers["X-RateLimit-Remaining"] = String(allowance.remaining);
  headers["X-RateLimit-Reset"] = String(Math.ceil(allowance.resetAt / 1000));
  if (!allowance.admitted) throw refusalOf(allowance);
}
