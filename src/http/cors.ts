import { ApiError } from "../platform/errors.ts";
import { listSetting } from "../platform/settings.ts";
import type { Call } from "./route.ts";

const LOOPBACK = /^https?:\/\/(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/;
const EXPOSED =
  "X-Request-Id, X-Session-Id, X-Execution-Id, Retry-After, X-RateLimit-Limit, X-RateLimit-Remaining, X-RateLimit-Reset, Content-Disposition";

/** Refuses other origins outright: leaving out the header would stop neither a form post nor a socket. */
export function admitOrigin({ env, request, headers }: Call): void {
  const origin = request.headers.get("origin");
  if (origin === null) return;
  if (!isAllowed(origin, listSetting(env, "CORS_ORIGINS"), request.url)) {
    throw new ApiError("forbidden", "This origin is not listed in CORS_ORIGINS.");
  }
  headers["Access-Control-Allow-Origin"] = origin;
  headers["Access-Control-Expose-Headers"] = EXPOSED;
  headers.Vary = "Origin";
}

function isAllowed(origin: string, allowed: string[], url: string): boolean {
  if (allowed.length === 0 || allowed.includes("*") || allowed.includes(origin)) return true;
  // A page can point its own name at 127.0.0.1, so a local instance does not trust "same origin".
  return allowed.includes("loopback") ? LOOPBACK.test(origin) : origin === new URL(url).origin;
}

export function preflight({ request }: Call): Response {
  return new Response(null, {
    status: 204,
    headers: {
      "Access-Control-Allow-Methods": "GET, POST, PUT, PATCH, DELETE",
      "Access-Control-Allow-Headers": request.headers.get("access-control-request-headers") ?? "",
      "Access-Control-Max-Age": "86400",
    },
  });
}
