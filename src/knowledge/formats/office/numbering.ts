import type { Attribute, XmlListener } from "./package.ts";

/** Which list a paragraph is an item of, and how deep in it. */
export interface ListPlace {
  list: string;
  depth: number;
}

interface Level {
  start: number;
  format: string;
  /** Such as `%1.%2`, where each mark stands for the count at that depth. */
  pattern: string;
}

/** Lists that share a definition go on counting from each other, unless one says where it starts. */
interface Definition {
  levels: Level[];
  counts: number[];
}

const DEEPEST = 8;
const PATTERN_LENGTH = 50;
const ROMAN_DIGITS = ["", "a", "aa", "aaa", "ab", "b", "ba", "baa", "baaa", "ac"];

/** A place with its `numId` or its `ilvl` changed. */
export function placeIn(place: ListPlace | undefined, name: "numId" | "ilvl", value = ""): ListPlace {
  const { list = "0", depth = 0 } = place ?? {};
  return name === "numId" ? { list: value, depth } : { list, depth: depthOf(value) };
}

/** Word stores no numbers with a list's items, yet people ask for "clause 4.2". This counts them as Word does. */
export class Numbering implements XmlListener {
  readonly #definitions = new Map<string, Definition>();
  readonly #lists = new Map<string, { definition: Definition; restarts: number[] }>();
  #levels: Level[] = [];
  #list = "";
  #depth = 0;

  open(name: string, attribute: Attribute): void {
    const value = attribute("val") ?? "";
    const level = this.#levels[this.#depth];
    if (name === "abstractNum") {
      this.#levels = [];
      this.#definitions.set(attribute("abstractNumId") ?? "", { levels: this.#levels, counts: [] });
    } else if (name === "num") [this.#list, this.#levels] = [attribute("numId") ?? "", []];
    else if (name === "abstractNumId") {
      const definition = this.#definitions.get(value);
      if (definition) this.#lists.set(this.#list, { definition, restarts: [] });
    } else if (name === "lvl" || name === "lvlOverride") {
      this.#depth = depthOf(attribute("ilvl"));
      this.#levels[this.#depth] = { start: 1, format: "decimal", pattern: "" };
    } else if (name === "startOverride") {
      const list = this.#lists.get(this.#list);
      if (list) list.restarts[this.#depth] = Number(value) || 0;
    } else if (level && name === "start") level.start = Number(value) || 0;
    else if (level && name === "numFmt") level.format = value;
    else if (level && name === "lvlText") level.pattern = value.slice(0, PATTERN_LENGTH);
  }

  /** What stands before the next item at this place. */
  next({ list, depth }: ListPlace): string {
    if (list === "0") return "";
    const { definition, restarts = [] } = this.#lists.get(list) ?? {};
    const level = definition?.levels[depth];
    if (!definition || !level) return "-";
    const { levels, counts } = definition;
    counts[depth] = restarts[depth] ?? (counts[depth] ?? level.start - 1) + 1;
    counts.length = depth + 1;
    delete restarts[depth];
    if (level.format === "bullet") return "-";
    return level.pattern.replace(/%(\d)/g, (_, mark) => {
      const { start = 1, format = "decimal" } = levels[mark - 1] ?? {};
      return written(counts[mark - 1] ?? start, format);
    });
  }
}

function depthOf(value: string | undefined): number {
  return Math.max(0, Math.min(DEEPEST, Math.trunc(Number(value)) || 0));
}

function written(count: number, format: string): string {
  if (format === "none") return "";
  let text = String(count);
  if (format.endsWith("Letter") && count >= 1 && count <= 26) text = (count + 9).toString(36);
  if (format.endsWith("Roman") && count >= 1 && count < 100)
    text = roman(Math.floor(count / 10), "xlc") + roman(count % 10, "ivx");
  return format.startsWith("upper") ? text.toUpperCase() : text;
}

/** One decimal digit, in the signs for one, five and ten of its place. */
function roman(digit: number, signs: string): string {
  return (ROMAN_DIGITS[digit] ?? "").replace(/./g, (sign) => signs.charAt("abc".indexOf(sign)));
}
