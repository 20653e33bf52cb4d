import { formatBytes } from "../../platform/bytes.ts";
import { isRecord } from "../../platform/json.ts";
import { NodeFailure } from "../failure.ts";
import { LIMITS } from "../limits.ts";

/** Anything else between braces, such as nested JSON, is plain text. */
const TEMPLATE = /\{\{\s*([\p{L}\p{N}_-]+(?:\.[\p{L}\p{N}_$@-]+|\[\d+\])*)\s*\}\}/gu;
const WHOLE = new RegExp(`^${TEMPLATE.source}$`, "u");

/** Gives the value at a path, such as `["fetch", "body", "0"]`. */
export type Lookup = (path: string[]) => unknown;

/** Spells a value for its place. `before` is the text up to there. */
export type Escape = (value: unknown, before: string) => string;

function pathOf(reference: string): string[] {
  return reference.split(/[.[\]]+/).filter(Boolean);
}

export function referencesIn(text: string): string[][] {
  return Array.from(text.matchAll(TEMPLATE), ([, reference = ""]) => pathOf(reference));
}

export function withoutTemplates(text: string, standIn: string): string {
  return text.replace(TEMPLATE, standIn);
}

/** Follows own properties only, so that `constructor` finds nothing. What is missing is null. */
export function valueAt(root: unknown, path: string[]): unknown {
  let value = root;
  for (const name of path) {
    if (typeof value !== "object" || value === null || !Object.hasOwn(value, name)) return null;
    value = (value as Record<string, unknown>)[name];
  }
  return value ?? null;
}

export function asText(value: unknown): string {
  if (value === null || value === undefined) return "";
  return typeof value === "string" ? value : JSON.stringify(value);
}

/** Fills templates in one pass, so inserted text is never expanded. It stops as soon as it has inserted too much. */
export class Filler {
  readonly #lookup: Lookup;
  #inserted = 0;

  constructor(lookup: Lookup) {
    this.#lookup = lookup;
  }

  text(template: string, spell: Escape = asText): string {
    let text = "";
    let from = 0;
    for (const { 0: match, 1: reference = "", index } of template.matchAll(TEMPLATE)) {
      text += template.slice(from, index);
      text += this.#count(spell(this.#lookup(pathOf(reference)), text));
      from = index + match.length;
    }
    return text + template.slice(from);
  }

  /** Fills every string within `value`. One that is exactly a template keeps the type of what it names. */
  value(value: unknown): unknown {
    if (Array.isArray(value)) return value.map((item) => this.value(item));
    if (isRecord(value)) return this.fields(value);
    if (typeof value !== "string") return value;
    const reference = WHOLE.exec(value)?.[1];
    if (reference === undefined) return this.text(value);
    const found = this.#lookup(pathOf(reference));
    this.#count(asText(found));
    return found;
  }

  fields(fields: Record<string, unknown>): Record<string, unknown> {
    return Object.fromEntries(Object.entries(fields).map(([name, value]) => [name, this.value(value)]));
  }

  #count(text: string): string {
    this.#inserted += text.length;
    if (this.#inserted <= LIMITS.outputBytes) return text;
    throw new NodeFailure(`The filled templates are over ${formatBytes(LIMITS.outputBytes)}.`);
  }
}
