import * as z from "zod";
import { dialectOf, ERROR_SCHEMAS } from "./dialects.ts";
import type { Method, Route } from "./route.ts";
import { methodsOf } from "./server.ts";

type Schema = z.core.JSONSchema.JSONSchema;

/** Routes under the heading that the document lists them by. */
export type RouteGroups = Record<string, Route[]>;

const SECURITY = {
  none: [],
  optional: [{}, { bearer: [] }, { apiKey: [] }],
  any: [{ bearer: [] }, { apiKey: [] }],
  user: [{ bearer: [] }],
};

export function openApiDocument(groups: RouteGroups, version: string): object {
  const schemas = new Components();
  const paths: Record<string, Record<string, object>> = {};
  for (const [tag, routes] of Object.entries(groups)) {
    for (const route of routes) {
      for (const method of methodsOf(route)) {
        paths[route.path] = { ...paths[route.path], [method.toLowerCase()]: operation(route, method, tag, schemas) };
      }
    }
  }
  return {
    openapi: "3.1.0",
    info: { title: "Edgewise", version, license: { name: "MIT", identifier: "MIT" } },
    tags: Object.keys(groups).map((name) => ({ name })),
    paths,
    components: {
      schemas: schemas.named,
      securitySchemes: {
        bearer: { type: "http", scheme: "bearer", description: "A user's access token or any API key." },
        apiKey: { type: "apiKey", in: "header", name: "X-API-Key" },
      },
    },
  };
}

function operation(route: Route, method: Method, tag: string, schemas: Components): object {
  const dialect = dialectOf(route.path);
  const body = {
    ...Object.fromEntries((route.rawBody ?? []).map((type) => [type, {}])),
    ...(route.body && { "application/json": { schema: schemas.add(route.body, "input") } }),
  };
  return {
    operationId: method === route.method ? route.id : `${route.id}WithPut`,
    tags: [tag],
    summary: route.summary,
    description: route.description,
    security: SECURITY[route.access.credential],
    "x-dialect": dialect,
    "x-credential": route.access.credential,
    "x-grant": route.access.grant,
    "x-produces": route.produces,
    parameters: [...parameters(route.params, "path", schemas), ...parameters(route.query, "query", schemas)],
    requestBody: Object.keys(body).length > 0 ? { content: body } : undefined,
    responses: {
      ...success(route, schemas),
      default: {
        description: "An error",
        content: { "application/json": { schema: schemas.add(ERROR_SCHEMAS[dialect], "output") } },
      },
    },
  };
}

function parameters(object: z.ZodObject | undefined, place: "path" | "query", schemas: Components): object[] {
  const { properties = {}, required = [] } = object ? schemas.add(object, "input") : {};
  return Object.entries(properties).map(([name, schema]) => ({
    name,
    in: place,
    required: required.includes(name),
    schema,
  }));
}

function success(route: Route, schemas: Components): object {
  if (route.produces === "socket") return { 101: { description: "A WebSocket" } };
  if (route.produces === "file")
    return { 200: { description: "The file", content: { "application/octet-stream": {} } } };
  const enveloped = dialectOf(route.path) === "native" && route.produces !== "bare";
  const reply = enveloped
    ? z.object({ data: route.response, status: z.literal("success"), code: z.number(), message: z.string() })
    : route.response;
  const content = {
    // A route that only ever streams declares `z.never()` as its reply.
    ...(!(route.response instanceof z.ZodNever) && { "application/json": { schema: schemas.add(reply, "output") } }),
    ...(route.produces === "events" && { "text/event-stream": {} }),
  };
  return { [route.status ?? 200]: { description: "Success", content } };
}

/** Collects the schemas that carry `.meta({ id })`. One read as input is named `<id>Input`, as defaults make it differ. */
class Components {
  readonly named: Record<string, unknown> = {};

  add(schema: z.ZodType, io: "input" | "output"): Schema {
    const suffix = io === "input" ? "Input" : "";
    // Wrapped, so that a named schema at the top becomes a reference too.
    const text = JSON.stringify(z.toJSONSchema(z.object({ root: schema }), { io, unrepresentable: "any" }));
    const { properties, $defs = {} } = JSON.parse(
      text
        .replace(/"#\/\$defs\/(\w+)"/g, `"#/components/schemas/$1${suffix}"`)
        // Replies gain fields over time, so no client should refuse an unknown one.
        .replace(io === "output" ? /,"additionalProperties":false/g : /^$/, ""),
    ) as { properties: { root: Schema }; $defs?: Record<string, Schema> };
    for (const [name, { id: _id, ...definition }] of Object.entries($defs)) this.named[name + suffix] = definition;
    return properties.root;
  }
}
