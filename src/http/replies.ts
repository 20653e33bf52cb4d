import { ApiError, isApiError, isStorageFault, STATUS_OF } from "../platform/errors.ts";
import { logError } from "../platform/log.ts";
import { dialectOf, errorBody, errorStatus } from "./dialects.ts";
import type { Call } from "./route.ts";

export function json(call: Call, body: unknown, status = 200): Response {
  const headers = { ...call.headers, "Content-Type": "application/json" };
  return new Response(JSON.stringify(body), { status, headers });
}

/** Copies a handler's own reply, since one that came from an object cannot take more headers. */
export function withHeaders(call: Call, response: Response): Response {
  const copy = new Response(response.body, response);
  for (const [name, value] of Object.entries(call.headers)) copy.headers.set(name, value);
  return copy;
}

/** What the caller may be told about a failure. The rest goes to the log, under the request id. */
export function explain(call: Call, thrown: unknown): ApiError {
  const known = isApiError(thrown);
  if (known && STATUS_OF[thrown.kind] < 500) return thrown;
  logError("request_failed", thrown, { request_id: call.requestId, method: call.request.method });
  const reference = `Request ID: ${call.requestId}`;
  if (known) return new ApiError(thrown.kind, `${thrown.message} ${reference}`, thrown.details);
  if (!isStorageFault(thrown)) return new ApiError("internal", `An internal error occurred. ${reference}`);
  return new ApiError("unavailable", `Storage is temporarily unavailable. Please try again. ${reference}`, {
    retryAfterSeconds: 1,
  });
}

export function errorReply(call: Call, error: ApiError): Response {
  const dialect = dialectOf(call.path);
  const { retryAfterSeconds } = error.details;
  if (retryAfterSeconds !== undefined || error.kind === "rate_limited") {
    call.headers["Retry-After"] = String(retryAfterSeconds ?? 1);
  }
  return json(call, errorBody(dialect, error), errorStatus(dialect, error));
}

/** A browser cannot read the status of a failed upgrade, so the upgrade completes and the socket closes. */
export function socketRefusal(call: Call, error: ApiError): Response {
  const { 0: client, 1: server } = new WebSocketPair();
  server.accept();
  const reason = error.kind === "unauthenticated" ? "Invalid token" : error.message;
  // A reason over 123 bytes throws.
  server.close(STATUS_OF[error.kind] < 500 ? 1008 : 1011, reason.replace(/[^ -~]/g, "?").slice(0, 123));
  return new Response(null, { status: 101, webSocket: client, headers: call.headers });
}
