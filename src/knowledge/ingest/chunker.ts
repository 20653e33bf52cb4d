import { sentencesOf } from "../../language/sentences.ts";
import type { Block } from "../formats/reading.ts";

export interface Chunk {
  content: string;
  /** The headings above it, outermost first. */
  headings: string[];
  page: number | null;
}

/** A record to a chunk finds the row most exactly. Past this many they share chunks, so that a large export fits. */
const RECORDS_ALONE = 5_000;
const HEADING_LENGTH = 200;
/** A terminal's colour codes, control characters, and marks that only guide a line's breaks. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: a colour code begins with one
const INVISIBLE = /\u001b\[[\d;?]*[A-Za-z]|[^\P{Cc}\t\n]|[\u00ad\u200b\ufeff]/gu;
const HAS_WORD = /[\p{L}\p{N}]/u;

/** Ways to cut what is too long for a chunk, from the least harmful on. Each keeps every character. */
const CUTS: ((text: string) => string[])[] = [
  (text) => text.split(/(?<=\n| \| )/),
  (text) => text.split(/(?<=\s)/),
  (text) => text.match(/.{1,10}/gsu) ?? [],
];

/** Packs blocks into chunks of at most `size` characters that never cross a heading or a page. */
export class Chunker {
  readonly #size: number;
  readonly #overlap: number;
  #headings: { level: number; text: string }[] = [];
  #page: number | null = null;
  #content = "";
  /** False while the chunk holds only headings, which wait for the text below them. */
  #hasBody = false;
  #last: Block["kind"] = "page";
  #records = 0;

  constructor(size: number, overlap: number) {
    this.#size = size;
    this.#overlap = overlap;
  }

  *add(block: Block): Generator<Chunk> {
    if (block.kind === "page") {
      yield* this.flush();
      this.#page = block.number;
      return;
    }
    const text = block.text.toWellFormed().normalize("NFC").replace(INVISIBLE, "");
    if (block.kind === "heading") {
      if (this.#hasBody) yield* this.flush();
      this.#headings = this.#headings.filter(({ level }) => level < block.level);
      if (text === "") return;
      this.#headings.push({ level: block.level, text: text.slice(0, HEADING_LENGTH).toWellFormed() });
      if (!block.label) yield* this.#append(text, "heading");
    } else if (text.trim() === "") return;
    else if (block.kind === "code") {
      const fence = text.includes("```") ? "~~~~" : "```";
      const room = this.#size - 2 * fence.length - block.language.length - 2;
      for (const part of pack(cut(text, room), room)) {
        yield* this.#append(`${fence}${block.language}\n${part.trimEnd()}\n${fence}`, "code");
      }
    } else {
      if (block.kind === "record" && this.#records++ < RECORDS_ALONE && this.#hasBody) yield* this.flush();
      yield* this.#append(text, block.kind);
    }
  }

  *flush(): Generator<Chunk> {
    const content = this.#content.trim();
    this.#content = "";
    this.#hasBody = false;
    if (HAS_WORD.test(content)) yield { content, headings: this.#headings.map(({ text }) => text), page: this.#page };
  }

  *#append(text: string, kind: Block["kind"]): Generator<Chunk> {
    let gap = kind === this.#last && (kind === "row" || kind === "record") ? "\n" : "\n\n";
    // A paragraph is kept whole, unless that would leave its heading alone in a chunk.
    const room = this.#size - (this.#hasBody || this.#content === "" ? 0 : this.#content.length + gap.length);
    const parts = kind === "text" && text.length > room ? sentencesOf(text) : [text];
    for (const piece of parts.flatMap((part) => cut(part, this.#size))) {
      if (this.#content !== "" && this.#content.length + gap.length + piece.trimEnd().length > this.#size) {
        const repeated = kind === "text" && this.#last === "text" ? this.#ending(piece.length + gap.length) : "";
        yield* this.flush();
        this.#content = repeated;
      }
      this.#content += this.#content === "" ? piece : gap + piece;
      this.#hasBody ||= kind !== "heading";
      this.#last = kind;
      gap = "";
    }
  }

  /** The chunk's last whole sentences, or else words, to begin the next one with. */
  #ending(reserved: number): string {
    const length = Math.min(this.#overlap, this.#size - reserved);
    if (length <= 0) return "";
    const tail = this.#content.slice(-length);
    const paragraph = tail.lastIndexOf("\n\n");
    if (paragraph >= 0) return tail.slice(paragraph + 2);
    return sentencesOf(tail).slice(1).join("") || tail.replace(/^\S*\s*/, "");
  }
}

function cut(text: string, size: number, from = 0): string[] {
  const split = CUTS[from];
  return text.length <= size || !split ? [text] : split(text).flatMap((part) => cut(part, size, from + 1));
}

function pack(pieces: string[], size: number): string[] {
  const parts = [""];
  for (const piece of pieces) {
    if ((parts.at(-1) ?? "").length + piece.length > size) parts.push(piece);
    else parts[parts.length - 1] += piece;
  }
  return parts;
}
