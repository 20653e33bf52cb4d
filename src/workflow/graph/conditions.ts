import { isDeepStrictEqual } from "node:util";
import { isRecord } from "../../platform/json.ts";
import { asNumber } from "./coerce.ts";
import type { Condition } from "./node-types.ts";
import type { Patterns } from "./patterns.ts";
import { asText, Filler, type Lookup } from "./template.ts";

export async function conditionsHold(
  conditions: Condition[],
  match: "all" | "any",
  lookup: Lookup,
  patterns: Patterns,
): Promise<boolean> {
  for (const { variable, operator, value } of conditions) {
    const fill = new Filler(lookup);
    const result = await holds(fill.value(variable), operator, fill.value(value), patterns);
    if (result === (match === "any")) return result;
  }
  return match === "all";
}

async function holds(
  left: unknown,
  operator: Condition["operator"],
  right: unknown,
  patterns: Patterns,
): Promise<boolean> {
  switch (operator) {
    case "eq":
      return same(left, right);
    case "neq":
      return !same(left, right);
    case "gt":
      return order(left, right) > 0;
    case "gte":
      return order(left, right) >= 0;
    case "lt":
      return order(left, right) < 0;
    case "lte":
      return order(left, right) <= 0;
    case "contains":
      return contains(left, right);
    case "not_contains":
      return !contains(left, right);
    case "in":
      return contains(asList(right), left);
    case "not_in":
      return !contains(asList(right), left);
    case "starts_with":
      return asText(left).startsWith(asText(right));
    case "ends_with":
      return asText(left).endsWith(asText(right));
    case "is_empty":
      return isEmpty(left);
    case "is_not_empty":
      return !isEmpty(left);
    case "regex":
      return patterns.test(asText(right), asText(left));
  }
}

/** A form gives "5" and "true" for 5 and true, so those are equal. Two texts are compared as typed. */
function same(left: unknown, right: unknown): boolean {
  if (typeof left === typeof right) return isDeepStrictEqual(left, right);
  if (typeof left === "number" || typeof right === "number") return asNumber(left) === asNumber(right);
  return asText(left) === asText(right);
}

/** NaN, which fails every comparison, for values that have no order. Texts such as ISO dates sort as text. */
function order(left: unknown, right: unknown): number {
  const difference = asNumber(left) - asNumber(right);
  if (!Number.isNaN(difference) || typeof left !== "string" || typeof right !== "string") return difference;
  if (left === "" || !Number.isNaN(asNumber(left)) || !Number.isNaN(asNumber(right))) return Number.NaN;
  return left === right ? 0 : left < right ? -1 : 1;
}

function contains(whole: unknown, part: unknown): boolean {
  if (Array.isArray(whole)) return whole.some((item) => same(item, part));
  return isRecord(whole) ? Object.hasOwn(whole, asText(part)) : asText(whole).includes(asText(part));
}

function asList(value: unknown): unknown[] {
  if (Array.isArray(value)) return value;
  return typeof value === "string" ? value.split(",").map((item) => item.trim()) : [value];
}

function isEmpty(value: unknown): boolean {
  return typeof value === "object" ? Object.keys(value ?? {}).length === 0 : asText(value).trim() === "";
}
