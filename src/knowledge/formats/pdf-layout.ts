import { type Block, oneLine, raised } from "./reading.ts";

interface TextRun {
  str: string;
  transform: number[];
  hasEOL: boolean;
}

interface Line {
  text: string;
  size: number;
  y: number;
}

/** A line in type this much larger than the body's is a heading. */
const HEADING_SIZE = 1.15;
const HEADING_LENGTH = 120;
/** A step down of more than this many times the type's size starts a paragraph. */
const PARAGRAPH_STEP = 1.7;
/** What a font with no map to Unicode gives. */
const NO_CHARACTER = /[^\P{Cc}\s]|[\p{Co}\ufffd]/gu;
const LIGATURE = /[\ufb00-\ufb06]/g;
const CJK_BREAK = /(?<=[\p{scx=Han}\p{scx=Hira}\p{scx=Kana}，])\n(?=[\p{scx=Han}\p{scx=Hira}\p{scx=Kana}])/gu;
const BROKEN_WORD = /(?<!\p{L})(\p{L}*\p{Ll})([-\u00ad])\n(?=(\p{Ll}+))/gu;
const REMEMBERED_WORDS = 30_000;
/** How far a printed page number may be from the page's place in the file. */
const PAGE_OFFSET = 50;

/** Empty when the page has no text, or only codes that stand for no letters. */
export function linesOf(runs: TextRun[]): Line[] {
  const lines: Line[] = [];
  let line: Line | undefined;
  for (const { str, transform, hasEOL } of runs) {
    const [, , skew = 0, scale = 0, , y = 0] = transform;
    const size = Math.round(Math.hypot(skew, scale));
    if (str.trim() !== "") {
      if (!line || (skew === 0 && Math.abs(line.y - y) > Math.max(size, line.size))) {
        line = { text: "", size, y };
        lines.push(line);
      }
      if (str.length > line.text.length) line.size = size;
    }
    if (line) line.text += size < line.size && y > line.y + 1 ? raised(line.text, str) : str;
    if (hasEOL) line = undefined;
  }
  const all = lines.map(({ text }) => text).join("");
  if ((all.match(NO_CHARACTER)?.length ?? 0) > all.length / 5) return [];
  // Where glyph numbers stand in for letters, "Hello" reads "+HOOR", and a space is glyph 3.
  if (all.split("\u0003").length > all.split(" ").length) return [];
  const clean = (text: string): string =>
    text.replace(NO_CHARACTER, "").replace(LIGATURE, (pair) => pair.normalize("NFKC"));
  return lines.map((each) => ({ ...each, text: oneLine(clean(each.text)) })).filter(({ text }) => text !== "");
}

/** Makes headings and paragraphs of each page's lines, by what the pages so far have shown. */
export class Layout {
  readonly #lengthBySize = new Map<number, number>();
  readonly #words = new Set<string>();
  /** The top and bottom lines of earlier pages. */
  readonly #margins = new Set<string>();

  blocksOf(lines: Line[], page: number): Block[] {
    for (const { size, text } of lines) this.#lengthBySize.set(size, (this.#lengthBySize.get(size) ?? 0) + text.length);
    const [bodySize = 0] = [...this.#lengthBySize].sort((a, b) => b[1] - a[1])[0] ?? [];
    const paragraphs = paragraphsOf(lines);
    for (const { text } of paragraphs) this.#learnWords(text);
    const heights = lines.map(({ y }) => y).sort((a, b) => a - b);
    return paragraphs.flatMap(({ text, size, y }): Block[] => {
      const isShort = text.length <= HEADING_LENGTH;
      const joined = this.#unbroken(text);
      if (size >= bodySize * HEADING_SIZE && isShort && /\p{L}{2}/u.test(text)) {
        // Larger type is a higher level.
        return [{ kind: "heading", level: -size, text: oneLine(joined) }];
      }
      const inMargin =
        isShort && lines.length > 1 && !text.includes("\n") && (y === heights[0] || y === heights.at(-1));
      return inMargin && this.#repeats(text, y, page) ? [] : [{ kind: "text", text: joined }];
    });
  }

  /** Whether an earlier page had this line at this height, but for the page's number: a running header or footer. */
  #repeats(text: string, y: number, page: number): boolean {
    const forms = Array.from(text.matchAll(/\d+/g))
      .filter(([digits]) => Math.abs(Number(digits) - page) <= PAGE_OFFSET)
      .map(
        ({ 0: digits, index }) =>
          `${text.slice(0, index)}<${Number(digits) - page}>${text.slice(index + digits.length)}`,
      );
    const keys = [text, ...forms].map((form) => `${Math.round(y)} ${form}`);
    const seen = keys.some((key) => this.#margins.has(key));
    if (!seen) for (const key of keys) this.#margins.add(key);
    return seen;
  }

  #learnWords(text: string): void {
    if (this.#words.size >= REMEMBERED_WORDS) return;
    const whole = text.replace(/(?<!\p{L})\p{L}+[-\u00ad]\n\p{L}+/gu, "").toLowerCase();
    for (const word of whole.match(/\p{L}{3,}/gu) ?? []) this.#words.add(word);
  }

  /** A hyphen at a line's end is the word's own, as in "part-time", if the file has a half of it as a word but not the whole. */
  #unbroken(text: string): string {
    const has = (word: string): boolean => this.#words.has(word.toLowerCase());
    return text.replace(CJK_BREAK, "").replace(BROKEN_WORD, (_, start, hyphen, end) => {
      const isCompound = hyphen === "-" && !has(start + end) && (has(start) || (has(end) && start.length > 3));
      return isCompound ? `${start}-` : start;
    });
  }
}

function paragraphsOf(lines: Line[]): Line[] {
  const paragraphs: Line[] = [];
  for (const line of lines) {
    const last = paragraphs.at(-1);
    const step = last ? last.y - line.y : 0;
    if (!last || last.size !== line.size || step < 0 || step > line.size * PARAGRAPH_STEP) paragraphs.push({ ...line });
    else Object.assign(last, { y: line.y, text: `${last.text}\n${line.text}` });
  }
  return paragraphs;
}
