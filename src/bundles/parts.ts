import type { FieldIssue } from "../platform/errors.ts";
import { isRecord } from "../platform/json.ts";

export type Path = FieldIssue["path"];
export type Part = Record<string, unknown>;

/** The fields that lead from a resource to its tools, its permissions and the configs of its nodes. */
const WAYS_IN = new Set(["tools", "tool", "permissions", "graph", "draft", "nodes", "config"]);

/**
 * A copy of a resource with `change` applied to each object that can name another resource or a URL. Users' own
 * data, such as a JSON body or a schema, is never entered, whatever its fields are called.
 */
export function mapParts<Value>(value: Value, change: (part: Part, path: Path) => Part, path: Path = []): Value {
  if (Array.isArray(value)) return value.map((item, at) => mapParts(item, change, [...path, at])) as Value;
  if (!isRecord(value)) return value;
  const fields = Object.entries(change(value, path)).map(([field, child]) => [
    field,
    WAYS_IN.has(field) ? mapParts(child, change, [...path, field]) : child,
  ]);
  return Object.fromEntries(fields);
}
