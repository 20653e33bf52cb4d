export interface Schema {
  $ref?: string;
  type?: string | string[];
  const?: unknown;
  enum?: unknown[];
  default?: unknown;
  description?: string;
  anyOf?: Schema[];
  oneOf?: Schema[];
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
}

type Content = Record<string, { schema?: Schema }>;

export interface Operation {
  operationId: string;
  tags: string[];
  summary: string;
  description?: string;
  parameters: { name: string; in: string; required: boolean; schema: Schema }[];
  requestBody?: { content: Content };
  responses: Record<string, { description: string; content?: Content }>;
  "x-credential": "none" | "optional" | "any" | "user";
  "x-grant"?: string;
  "x-produces"?: string;
}

export interface ApiDocument {
  info: { version: string };
  tags: { name: string }[];
  paths: Record<string, Record<string, Operation>>;
  components: { schemas: Record<string, Schema> };
}

export type Endpoint = Operation & { method: string; path: string };
export type Named = ApiDocument["components"]["schemas"];

export function endpointsOf({ paths }: ApiDocument): Endpoint[] {
  return Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods)
      .filter(([, { operationId }]) => !operationId.endsWith("WithPut"))
      .map(([method, operation]) => ({ ...operation, method: method.toUpperCase(), path })),
  );
}

export function resolve(schema: Schema, named: Named): Schema {
  const { $ref, ...own } = schema;
  return $ref ? { ...resolve(named[$ref.split("/").at(-1) ?? ""] ?? {}, named), ...own } : schema;
}

/** Such as `string[]` or `"day" | "month"`. */
export function typeName(given: Schema, named: Named): string {
  const schema = resolve(given, named);
  const branches = schema.anyOf ?? schema.oneOf;
  if ("const" in schema) return JSON.stringify(schema.const);
  if (schema.enum) return schema.enum.map((value) => JSON.stringify(value)).join(" | ");
  if (branches) return [...new Set(branches.map((branch) => typeName(branch, named)))].join(" | ");
  if (schema.type !== "array") return [schema.type ?? "any"].flat().join(" | ");
  const item = typeName(schema.items || {}, named);
  return item.includes("|") ? `(${item})[]` : `${item}[]`;
}

/** The objects that a value, or each item of it, can be. */
export function shapesOf(given: Schema, named: Named): Schema[] {
  const schema = resolve(given, named);
  const inner = schema.anyOf ?? schema.oneOf ?? (schema.items ? [schema.items] : undefined);
  if (inner) return inner.flatMap((each) => shapesOf(each, named));
  return Object.keys(schema.properties ?? {}).length > 0 ? [schema] : [];
}

/** The least value that has the right shape. */
function example(given: Schema, named: Named): unknown {
  const schema = resolve(given, named);
  const branch = (schema.anyOf ?? schema.oneOf)?.[0];
  if (branch) return example(branch, named);
  if (schema.type === "object") {
    return Object.fromEntries(
      (schema.required ?? []).map((name) => [name, example(schema.properties?.[name] ?? {}, named)]),
    );
  }
  const plain: Record<string, unknown> = { array: [], boolean: true, integer: 1, number: 1 };
  return schema.const ?? schema.enum?.[0] ?? plain[String(schema.type)] ?? "…";
}

export function curlOf(endpoint: Endpoint, named: Named): string {
  const { method, path, requestBody, "x-credential": credential, "x-produces": produces } = endpoint;
  const url = location.origin + path.replace(/\{(\w+)\}/g, (_, name: string) => `\${${name.toUpperCase()}}`);
  const token = credential === "user" ? "$TOKEN" : "$KEY";
  if (produces === "socket") return url.replace(/^http/, "ws") + (credential === "none" ? "" : `?token=${token}`);
  const body = requestBody?.content["application/json"]?.schema;
  return [
    `curl ${method === "GET" ? "" : `-X ${method} `}"${url}"`,
    credential !== "none" && `-H "Authorization: Bearer ${token}"`,
    body && `-H "Content-Type: application/json"`,
    body && `-d '${JSON.stringify(example(body, named))}'`,
  ]
    .filter(Boolean)
    .join(" \\\n  ");
}
