import type * as z from "zod";
import type { Caller } from "../access/caller.ts";
import type { Credential } from "../access/credential.ts";
import type { Grant } from "../access/grants.ts";
import type { Db } from "../platform/db.ts";

export type Method = "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
export type Query = Record<string, string | undefined>;

/** One request on its way through. */
export interface Call {
  env: Env;
  db: Db;
  request: Request;
  path: string;
  requestId: string;
  /** The client's address. */
  ip: string;
  /** Added to the reply, be it a success or an error. */
  headers: Record<string, string>;
  waitUntil(work: Promise<unknown>): void;
}

export interface Identity {
  caller: Caller;
  credential: Credential;
}

/** What an access rule may look at. `body` has not been validated yet. */
export interface AccessInput<Params> extends Call {
  identity: Identity | null;
  params: Params;
  query: Query;
  body: unknown;
}

/** Decides who may call a route, and gives the handler what it learned doing so. See `access.ts`. */
export interface Access<Params, Granted> {
  credential: "none" | "optional" | "any" | "user";
  grant?: Grant;
  resolve(input: AccessInput<Params>): Granted | Promise<Granted>;
}

type Parsed<Schema> = Schema extends z.ZodType ? z.output<Schema> : undefined;

export interface RouteSpec<
  Params extends z.ZodObject | undefined,
  QuerySchema extends z.ZodObject | undefined,
  Body extends z.ZodType | undefined,
  Reply extends z.ZodType,
  Granted,
> {
  /** The OpenAPI operation id, and so the client's name for the route. */
  id: string;
  /** A native PATCH also answers to PUT. */
  method: Method;
  /** In OpenAPI's spelling: `/api/v1/things/{id}` or `/v1/things/{id}:rotate`. */
  path: string;
  summary: string;
  description?: string;
  params?: Params;
  query?: QuerySchema;
  body?: Body;
  maxBodyBytes?: number;
  /** Content types that the handler reads from `request` itself. `body`, if given, then only documents the JSON form. */
  rawBody?: string[];
  access: Access<Parsed<Params>, Granted>;
  /** Costs model money, so a key whose budget is spent is refused. */
  spends?: boolean;
  /** The `data` of a native reply, or the whole reply in the other dialects. */
  response: Reply;
  status?: 200 | 201 | 202;
  /**
   * A reply that is not, or not always, the dialect's JSON; the handler returns a `Response` for it.
   * A `socket`, and a GET for `events`, take `?token=`. A socket's refusal is a close with 1008.
   */
  produces?: "events" | "socket" | "file" | "bare";
  /** Not counted against any limit: for a probe that must answer under load. */
  uncounted?: boolean;
  handle(
    input: Call & NoInfer<Granted> & { params: Parsed<Params>; query: Parsed<QuerySchema>; body: Parsed<Body> },
  ): NoInfer<z.output<Reply> | Response | Promise<z.output<Reply> | Response>>;
}

/** A route with its types erased, as the server and the OpenAPI document see it. */
export interface Route
  extends Omit<
    RouteSpec<z.ZodObject | undefined, z.ZodObject | undefined, z.ZodType | undefined, z.ZodType, object>,
    "access" | "handle"
  > {
  access: Access<unknown, object>;
  handle(input: Call & { params: unknown; query: unknown; body: unknown }): unknown;
}

/** Declares a route once: its schemas give validation, the handler's types and the OpenAPI document. */
export function route<
  Reply extends z.ZodType,
  Granted extends object,
  Params extends z.ZodObject | undefined = undefined,
  QuerySchema extends z.ZodObject | undefined = undefined,
  Body extends z.ZodType | undefined = undefined,
>(spec: RouteSpec<Params, QuerySchema, Body, Reply, Granted>): Route {
  return spec as Route;
}
