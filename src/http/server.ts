import { type Context, Hono } from "hono";
import { TrieRouter } from "hono/router/trie-router";
import { database } from "../platform/db.ts";
import { ApiError } from "../platform/errors.ts";
import { validate } from "../platform/validation.ts";
import { recordRequest } from "../usage/record.ts";
import { authenticate, needsRenewal, renew, type Trail } from "./authenticate.ts";
import { discardBody, readJson } from "./body.ts";
import { admitOrigin, preflight } from "./cors.ts";
import { dialectOf, envelope, errorStatus } from "./dialects.ts";
import { errorReply, explain, json, socketRefusal, withHeaders } from "./replies.ts";
import type { Call, Method, Query, Route } from "./route.ts";

type Ctx = Context<{ Bindings: Env }>;

export function methodsOf(route: Route): Method[] {
  return route.method === "PATCH" && dialectOf(route.path) === "native" ? ["PATCH", "PUT"] : [route.method];
}

export function createServer(routes: Route[]): Hono<{ Bindings: Env }> {
  // The trie needs no compiling at start-up, and takes `{id}:verb` beside `{id}`.
  const app = new Hono<{ Bindings: Env }>({ router: new TrieRouter(), strict: false });
  // The first match answers, so `/chat/sessions/…` must come before `/chat/{app_id}/…`.
  const order = ({ path }: Route): string => path.replace(/\{\w+\}:/g, "}").replace(/\{\w+\}/g, "~");
  for (const route of routes.toSorted((a, b) => (order(a) < order(b) ? -1 : 1))) {
    const pattern = route.path.replace(/\{(\w+)\}:(\w+)/, ":$1{[^/]+:$2}").replace(/\/\{(\w+)\}/g, "/:$1");
    const run = runner(route);
    app.on(methodsOf(route), pattern, (c) => respond(c, route, run));
  }
  app.notFound((c) => respond(c, undefined, unrouted));
  return app;
}

function unrouted(call: Call): Response {
  if (call.request.method === "OPTIONS") return withHeaders(call, preflight(call));
  throw new ApiError(
    "not_found",
    `No route answers ${call.request.method} at this path. /openapi.json lists them all.`,
  );
}

/** The one place where a failure becomes a reply. */
async function respond(
  c: Ctx,
  route: Route | undefined,
  run: (call: Call, c: Ctx, trail: Trail) => Response | Promise<Response>,
): Promise<Response> {
  const at = Date.now();
  const request = c.req.raw;
  const requestId = crypto.randomUUID();
  const call: Call = {
    env: c.env,
    db: database(c.env),
    request,
    path: c.req.path,
    requestId,
    ip: request.headers.get("cf-connecting-ip") ?? "unknown",
    headers: { "X-Request-Id": requestId },
    waitUntil: (work) => c.executionCtx.waitUntil(work),
  };
  const trail: Trail = { keyId: null };
  let response: Response;
  let error: ApiError | undefined;
  try {
    admitOrigin(call);
    response = await run(call, c, trail);
  } catch (thrown) {
    error = explain(call, thrown);
    await discardBody(request);
    const closes = route?.produces === "socket" && isUpgrade(request) && error.kind !== "rate_limited";
    response = closes ? socketRefusal(call, error) : errorReply(call, error);
  }
  if (route && trail.keyId) {
    recordRequest(call.env, call.waitUntil, {
      keyId: trail.keyId,
      requestId,
      method: request.method,
      endpoint: route.path,
      status: error ? errorStatus(dialectOf(route.path), error) : response.status,
      ip: call.ip,
      userAgent: request.headers.get("user-agent"),
      elapsedMs: Date.now() - at,
      error: error?.message ?? null,
      at,
    });
  }
  return response;
}

function isUpgrade(request: Request): boolean {
  return request.headers.get("upgrade")?.toLowerCase() === "websocket";
}

/** Authenticate, authorise, validate, handle: in that order, so a stranger learns nothing from a 422. */
function runner(route: Route): (call: Call, c: Ctx, trail: Trail) => Promise<Response> {
  const enveloped = dialectOf(route.path) === "native" && route.produces !== "bare";
  const [, verbParam, verb] = /\{(\w+)\}(:\w+)/.exec(route.path) ?? [];
  const status = route.status ?? 200;
  const parsesBody = route.body !== undefined && !route.rawBody;
  return async (call, c, trail) => {
    const rawQuery: Query = call.request.url.includes("?") ? c.req.query() : {};
    let identity = await authenticate(call, route, rawQuery.token, trail);
    if (route.produces === "socket" && !isUpgrade(call.request)) {
      throw new ApiError("invalid", "This is a WebSocket route. Connect with an upgrade request.");
    }
    const rawParams: Record<string, string> = route.params ? c.req.param() : {};
    if (verbParam && verb) rawParams[verbParam] = rawParams[verbParam]?.slice(0, -verb.length) ?? "";
    const params = route.params && validate(route.params, rawParams);
    const admittedAt = Date.now();
    const rawBody = parsesBody ? await readJson(call.request, route.maxBodyBytes) : undefined;
    if (identity && parsesBody && needsRenewal(route, Date.now() - admittedAt)) {
      identity = await renew(call.env, identity);
    }
    const granted = await route.access.resolve({ ...call, identity, params, query: rawQuery, body: rawBody });
    const query = route.query && validate(route.query, rawQuery);
    const body = parsesBody && route.body ? validate(route.body, rawBody) : undefined;
    const result = await route.handle({ ...call, ...granted, params, query, body });
    if (result instanceof Response) return withHeaders(call, result);
    return json(call, enveloped ? envelope(result, status) : result, status);
  };
}
