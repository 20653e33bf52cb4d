import type * as z from "zod";
import { ApiError, type FieldIssue } from "./errors.ts";
import { isRecord } from "./json.ts";

type Issue = z.core.$ZodIssue;

const TYPE_NAMES: Record<string, string> = {
  int: "an integer",
  array: "an array",
  object: "an object",
  record: "an object",
};

/** Parses `input`, or throws: 400 when it has the wrong shape, 422 when a well-typed value breaks a rule. */
export function validate<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  const quick = schema.safeParse(input);
  if (quick.success) return quick.data;
  // Only a failure pays for keeping the input, which tells a missing field from a wrong one.
  const found = (schema.safeParse(input, { reportInput: true }).error ?? quick.error).issues.flatMap(closestBranch);
  const issues = found.slice(0, 50).map((issue) => ({
    path: issue.path.map((part) => (typeof part === "symbol" ? String(part) : part)),
    message: describe(issue),
  }));
  if (found.some(isMalformed)) throw new ApiError("invalid", `Invalid request: ${listIssues(issues)}`, { issues });
  throw brokenRule(...issues);
}

/** The 422 for a rule that only a handler can check. */
export function brokenRule(...issues: FieldIssue[]): ApiError {
  return new ApiError("unprocessable", `Validation error: ${listIssues(issues)}`, { issues });
}

function listIssues(issues: FieldIssue[]): string {
  return issues.map(({ path, message }) => `${path.length ? `'${path.join(".")}'` : "the body"} ${message}`).join("; ");
}

/** A union reports every branch. The one whose type matched says what is really wrong. */
function closestBranch(issue: Issue): Issue[] {
  if (issue.code !== "invalid_union") return [issue];
  const matched = issue.errors.filter((branch) => !branch.some((inner) => !inner.path.length && isMalformed(inner)));
  const closest = matched.sort((a, b) => a.length - b.length)[0];
  return closest?.flatMap((inner) => closestBranch({ ...inner, path: [...issue.path, ...inner.path] })) ?? [issue];
}

function givenValue(issue: Issue): unknown {
  const tag = issue.code === "invalid_union" ? issue.discriminator : undefined;
  return tag && isRecord(issue.input) ? issue.input[tag] : issue.input;
}

function isMalformed(issue: Issue): boolean {
  switch (issue.code) {
    case "invalid_type":
      return true;
    case "invalid_value":
      return !issue.values.some((value) => typeof value === typeof issue.input);
    case "invalid_union":
      return !issue.discriminator || typeof givenValue(issue) !== "string";
    case "custom":
      return issue.params?.malformed === true;
    default:
      return false;
  }
}

/** Never quotes the value: it may be a credential. */
function describe(issue: Issue): string {
  if (issue.code !== "custom" && givenValue(issue) === undefined && isMalformed(issue)) return "field is required";
  switch (issue.code) {
    case "invalid_type":
      return `must be ${TYPE_NAMES[issue.expected] ?? `a ${issue.expected}`}`;
    case "invalid_value":
      return `must be one of: ${issue.values.join(", ")}`;
    case "invalid_union":
      return "options" in issue && issue.options ? `must be one of: ${issue.options.join(", ")}` : "has the wrong type";
    case "too_small":
      if (unit(issue.origin) && issue.minimum === 1) return "must not be empty";
      return bound(issue.origin, issue.inclusive === false ? "more than" : "at least", issue.minimum);
    case "too_big":
      return bound(issue.origin, issue.inclusive === false ? "less than" : "at most", issue.maximum);
    case "invalid_format":
      return issue.message.startsWith("Invalid") ? `is not a valid ${issue.format}` : issue.message;
    case "unrecognized_keys":
      return `has unknown fields: ${issue.keys.join(", ").slice(0, 200)}`;
    case "invalid_key":
      return `is a name that ${issue.issues.map(describe).join(" and ")}`;
    default:
      return issue.message;
  }
}

function unit(origin: string): string | undefined {
  if (origin === "string") return "characters";
  return origin === "array" ? "items" : undefined;
}

function bound(origin: string, relation: string, limit: number | bigint): string {
  return unit(origin) ? `must have ${relation} ${limit} ${unit(origin)}` : `must be ${relation} ${limit}`;
}
