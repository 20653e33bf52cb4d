/** Writes the client's types and operation table from the Worker's OpenAPI document. `--check` only compares. */
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ensureBundle, ROOT } from "../test/support/bundle.ts";
import { Product } from "../test/support/product.ts";

interface Schema {
  $ref?: string;
  type?: string | string[];
  const?: unknown;
  enum?: unknown[];
  anyOf?: Schema[];
  oneOf?: Schema[];
  allOf?: Schema[];
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
  additionalProperties?: Schema | boolean;
  description?: string;
}

type Content = Record<string, { schema?: Schema }>;

interface Operation {
  operationId: string;
  summary: string;
  parameters: { name: string; in: "path" | "query"; required: boolean; schema: Schema }[];
  requestBody?: { content: Content };
  responses: Record<string, { content?: Content }>;
  "x-dialect": string;
  "x-credential": string;
  "x-produces"?: string;
}

interface Document {
  paths: Record<string, Record<string, Operation>>;
  components: { schemas: Record<string, Schema> };
}

const HEADER = "// Written by scripts/client-types.ts from the route schemas. Do not edit.\n";

function comment(text: string | undefined): string {
  return text ? `/** ${text.replaceAll("*/", "*\\/").replaceAll("\n", " ")} */\n` : "";
}

function typeOf(schema: Schema, prefix = ""): string {
  const inner = (part: Schema): string => `(${typeOf(part, prefix)})`;
  const branches = schema.anyOf ?? schema.oneOf;
  if (schema.$ref) return prefix + schema.$ref.split("/").at(-1);
  if ("const" in schema) return JSON.stringify(schema.const);
  if (schema.enum) return schema.enum.map((value) => JSON.stringify(value)).join(" | ");
  if (branches) return branches.map(inner).join(" | ");
  if (schema.allOf) return schema.allOf.map(inner).join(" & ");
  if (Array.isArray(schema.type)) return schema.type.map((type) => inner({ ...schema, type })).join(" | ");
  if (schema.type === "array") return `${inner(schema.items || {})}[]`;
  if (schema.type === "object") return objectType(schema, prefix);
  return schema.type === "integer" ? "number" : (schema.type ?? "unknown");
}

function objectType({ properties = {}, required = [], additionalProperties }: Schema, prefix: string): string {
  const fields = Object.entries(properties).map(([name, field]) => {
    const key = JSON.stringify(name) + (required.includes(name) ? "" : "?");
    return `${comment(field.description)}${key}: ${typeOf(field, prefix)};`;
  });
  if (typeof additionalProperties === "object") {
    fields.push(`[key: string]: ${fields.length > 0 ? "unknown" : typeOf(additionalProperties, prefix)};`);
  }
  return fields.length > 0 ? `{\n${fields.join("\n")}\n}` : "Record<never, never>";
}

function asBoolean({ description }: Schema): Schema {
  return { type: "boolean", description };
}

/** The method's signature, and the table entry that makes it work. */
function describe(path: string, method: string, operation: Operation, named: Record<string, Schema>): [string, string] {
  const { operationId, parameters, "x-produces": produces } = operation;
  const body = operation.requestBody?.content["application/json"]?.schema;
  const takesFile = body !== undefined && Object.keys(operation.requestBody?.content ?? {}).length > 1;
  // With a file as the body, some of the JSON body's fields move to the query. They keep the body's types.
  const bodyFields = (body?.$ref ? named[typeOf(body)] : body)?.properties ?? {};
  const inQuery = parameters.filter((parameter) => parameter.in === "query").map(({ name }) => name);
  const fileQuery = takesFile ? inQuery.filter((name) => name in bodyFields) : [];
  const query = inQuery.filter((name) => !fileQuery.includes(name));
  const params: Schema = {
    type: "object",
    properties: Object.fromEntries(
      parameters
        .filter(({ name }) => !fileQuery.includes(name))
        .map(({ name, schema }) => [name, schema.enum?.join() === "true,false" ? asBoolean(schema) : schema]),
    ),
    required: parameters.filter(({ required }) => required).map(({ name }) => name),
  };
  const parts = [...(parameters.length > 0 || !body ? [params] : []), ...(body ? [body] : [])];
  const input = parts.map((part) => `(${typeOf(part, "Schemas.")})`);
  // A route that also takes a file is called without its JSON fields.
  if (takesFile) input.push(`Partial<${input.pop()}>`);

  const enveloped = operation["x-dialect"] === "native" && produces !== "bare";
  const success = Object.entries(operation.responses).find(([status]) => status !== "default")?.[1];
  const json = success?.content?.["application/json"]?.schema;
  const reply = enveloped ? json?.properties?.data : json;
  const fields = (reply?.$ref ? named[typeOf(reply)] : reply)?.properties;
  const paged = query.includes("cursor") && fields?.items !== undefined;
  const output = reply ? typeOf(reply, "Schemas.") : "Response";

  const entry = {
    method: method.toUpperCase(),
    path,
    query: query.length > 0 ? query : undefined,
    fileQuery: fileQuery.length > 0 ? fileQuery : undefined,
    body: body && true,
    reply: reply ? (enveloped ? undefined : "bare") : "raw",
    anonymous: operation["x-credential"] === "none" || undefined,
    paged: paged || undefined,
  };
  return [
    `${comment(operation.summary)}${operationId}: Call.${paged ? "PagedMethod" : "Method"}<${input.join(" & ")}, ${output}>;`,
    `${operationId}: ${JSON.stringify(entry)},`,
  ];
}

function sources({ paths, components: { schemas } }: Document): Record<string, string> {
  const described = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods)
      .filter(([, operation]) => !operation.operationId.endsWith("WithPut") && operation["x-produces"] !== "socket")
      .map(([method, operation]) => describe(path, method, operation, schemas)),
  );
  const named = Object.entries(schemas).sort(([a], [b]) => (a < b ? -1 : 1));
  return {
    "schemas.ts": named
      .map(([name, schema]) => `${comment(schema.description)}export type ${name} = ${typeOf(schema)};`)
      .join("\n\n"),
    "methods.ts": `import type * as Call from "../operation.ts";
      import type * as Schemas from "./schemas.ts";

      export interface Methods {\n${described.map(([signature]) => signature).join("\n")}\n}`,
    "operations.ts": `import type { Operation } from "../operation.ts";
      import type { Methods } from "./methods.ts";

      export const OPERATIONS: Record<keyof Methods, Operation> = {\n${described.map(([, entry]) => entry).join("\n")}\n};`,
  };
}

async function readDocument(): Promise<Document> {
  await ensureBundle();
  const product = await new Product().start();
  try {
    return await product.client().data("GET", "/openapi.json");
  } finally {
    await product.stop();
  }
}

for (const [name, source] of Object.entries(sources(await readDocument()))) {
  const path = join(ROOT, "src/client/generated", name);
  const biome = [join(ROOT, "node_modules/@biomejs/biome/bin/biome"), "format", `--stdin-file-path=${path}`];
  const text = execFileSync(process.execPath, biome, { cwd: ROOT, input: HEADER + source, encoding: "utf8" });
  if (!process.argv.includes("--check")) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  } else if (readFileSync(path, "utf8") !== text) {
    console.error(`src/client/generated/${name} is out of date. Run: node scripts/client-types.ts`);
    process.exitCode = 1;
  }
}
