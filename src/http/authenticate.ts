import { admit, admitAddress } from "../access/admission.ts";
import { readCredential } from "../access/credential.ts";
import type { Allowance } from "../access/limiter.ts";
import { ApiError } from "../platform/errors.ts";
import { identified } from "./access.ts";
import type { Call, Identity, Route } from "./route.ts";

/** Finds out who is calling, and counts the request against one limit: the key's, the user's or the address's. */
export async function authenticate(call: Call, route: Route, queryToken: string | undefined): Promise<Identity | null> {
  const wanted = route.access.credential;
  const token = wanted === "none" ? undefined : presentedToken(call.request, route, queryToken);
  const credential = token === undefined ? null : await readCredential(call.env, token);
  const admission = credential && (await admit(call.env, credential));
  if (credential && admission) {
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
  if (token !== undefined) {
    throw new ApiError("unauthenticated", "The credential is invalid, expired or revoked.", {
      code: "invalid_api_key",
    });
  }
  return wanted === "none" || wanted === "optional" ? null : identified({ identity: null });
}

function presentedToken(request: Request, route: Route, queryToken: string | undefined): string | undefined {
  const bearer = /^bearer\s+(.+)$/i.exec(request.headers.get("authorization") ?? "")?.[1];
  // Browsers cannot set a header on these two. Anywhere else a token in the URL would only leak.
  const headerless = route.produces === "socket" || (route.produces === "events" && route.method === "GET");
  return bearer ?? request.headers.get("x-api-key") ?? (headerless ? queryToken : undefined);
}

function enforce({ headers }: Call, { admitted, limit, remaining, resetAt }: Allowance): void {
  headers["X-RateLimit-Limit"] = String(limit);
  headers["X-RateLimit-Remaining"] = String(remaining);
  headers["X-RateLimit-Reset"] = String(Math.ceil(resetAt / 1000));
  if (admitted) return;
  const retryAfterSeconds = Math.max(1, Math.ceil((resetAt - Date.now()) / 1000));
  throw new ApiError("rate_limited", `Rate limit exceeded. Retry after ${retryAfterSeconds} seconds.`, {
    retryAfterSeconds,
  });
}
