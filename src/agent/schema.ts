import { dereference, format, type Schema, validate } from "@cfworker/json-schema";
import { messageOf } from "../platform/errors.ts";
import { isRecord } from "../platform/json.ts";
import { LIMITS } from "./limits.ts";

type JsonSchema = Record<string, unknown>;
type Matcher = (text: string) => boolean;

const TYPES = ["object", "array", "string", "number", "integer", "boolean", "null"];
const SCHEMA_MAPS = ["properties", "$defs", "definitions", "dependentSchemas"];
const DATA_KEYWORDS = ["enum", "const", "default", "examples"];
const SHOWN_MISMATCHES = 5;

/** Why a tenant's JSON Schema cannot be used, or null. */
export function schemaProblem(schema: JsonSchema): string | null {
  try {
    const lookup = dereference(withoutRegExps(schema, new Set()) as Schema);
    for (const part of Object.values(lookup)) {
      if (typeof part === "boolean") continue;
      const unknown = [part.type ?? []].flat().find((type) => !TYPES.includes(type));
      if (unknown !== undefined) return `has the unknown type ${JSON.stringify(unknown)}`;
      if (part.required !== undefined && !Array.isArray(part.required)) return "has a 'required' that is not an array";
      if (part.__absolute_ref__ && !(part.__absolute_ref__ in lookup)) return `refers to the missing ${part.$ref}`;
    }
    return null;
  } catch (error) {
    return `is not a valid JSON Schema: ${messageOf(error)}`;
  }
}

/** How `value` fails a tenant's JSON Schema, in words that a model can act on. Null when it matches. */
export async function schemaMismatch(schema: JsonSchema, value: unknown): Promise<string | null> {
  const patterns = new Set<string>();
  const safe = withoutRegExps(schema, patterns) as Schema;
  const matchers = await compile(patterns);
  Object.assign(format, matchers);
  try {
    const { errors } = validate(value, safe, "2020-12", countingLookup(safe), false);
    // The library also reports each parent of a failing value, which says nothing more.
    const causes = errors.filter(({ keywordLocation }, at) => {
      return !errors[at + 1]?.keywordLocation.startsWith(`${keywordLocation}/`);
    });
    const lines = causes.map(({ instanceLocation, error }) => `${instanceLocation.slice(1) || "/"}: ${error}`);
    return lines.length === 0 ? null : lines.slice(0, SHOWN_MISMATCHES).join(" ");
  } catch (error) {
    return `The schema could not be applied: ${messageOf(error).split("\n")[0]}`;
  } finally {
    for (const name of Object.keys(matchers)) delete format[name];
  }
}

function formatName(pattern: string): string {
  return `/${pattern}/`;
}

/**
 * A copy on which the library runs no regular expression, since one can take for ever. Each `pattern` becomes a
 * `format` of ours; other formats are only annotations.
 */
function withoutRegExps(schema: unknown, patterns: Set<string>): unknown {
  if (Array.isArray(schema)) return schema.map((part) => withoutRegExps(part, patterns));
  if (!isRecord(schema)) return schema;
  const { pattern, patternProperties, format: _annotation, ...rest } = schema;
  const entries = Object.entries(rest).flatMap(([keyword, value]): [string, unknown][] => {
    if (patternProperties && keyword === "additionalProperties") return [];
    if (DATA_KEYWORDS.includes(keyword)) return [[keyword, value]];
    if (!SCHEMA_MAPS.includes(keyword) || !isRecord(value)) return [[keyword, withoutRegExps(value, patterns)]];
    const parts = Object.entries(value).map(([name, part]) => [name, withoutRegExps(part, patterns)]);
    return [[keyword, Object.fromEntries(parts)]];
  });
  if (typeof pattern === "string") {
    patterns.add(pattern);
    entries.push(["format", formatName(pattern)]);
  }
  return Object.fromEntries(entries);
}

/** RE2 runs in linear time. A pattern beyond it, such as a look-ahead, is left for the tool to check. */
async function compile(patterns: Set<string>): Promise<Record<string, Matcher>> {
  if (patterns.size === 0) return {};
  const { RE2JS } = await import("re2js");
  const matchers: Record<string, Matcher> = {};
  for (const pattern of patterns) {
    try {
      const compiled = RE2JS.compile(RE2JS.translateRegExp(pattern));
      matchers[formatName(pattern)] = (text) => compiled.matcher(text).find();
    } catch {
      matchers[formatName(pattern)] = () => true;
    }
  }
  return matchers;
}

/** A few references that each name the next one twice would otherwise take exponential time. */
function countingLookup(schema: Schema): Record<string, Schema | boolean> {
  let followed = 0;
  return new Proxy(dereference(schema), {
    get(lookup, uri: string) {
      if (++followed > LIMITS.schemaReferences)
        throw new Error(`it follows over ${LIMITS.schemaReferences} references.`);
      return lookup[uri];
    },
  });
}
