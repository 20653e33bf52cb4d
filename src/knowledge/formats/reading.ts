import { LIMITS } from "../limits.ts";

/** What every format is read into. The chunker knows nothing else of formats. */
export type Block =
  /** A `label` names what follows without being text of the document: a sheet's name, a page's title. An empty one ends a section. */
  | { kind: "heading"; level: number; text: string; label?: boolean }
  | { kind: "page"; number: number }
  /** A `row` is one line of a table among prose. A `record` is one of a file that is all table. */
  | { kind: "text" | "row" | "record"; text: string }
  | { kind: "code"; text: string; language: string };

/** A file's blocks, a small piece of work at a time. An empty piece lets the reader be paused. */
export type Pieces = AsyncGenerator<Iterable<Block>>;

/** One pass over a file. Readers note here what they find out. */
export interface Reading {
  readonly size: number;
  bytes(offset: number, length: number): Promise<Uint8Array>;
  /** The encoding that the sender chose, and the one that a content type mentioned. */
  readonly chosenEncoding: string | undefined;
  readonly declaredEncoding: string | undefined;
  progress: number;
  format: string | null;
  encoding: string | null;
  warning: string | null;
}

/** The file is at fault, so trying again is no use. The message is for its owner. */
export class UnreadableFile extends Error {}

export function tooDeep(): UnreadableFile {
  return new UnreadableFile(`The file nests deeper than ${LIMITS.fileDepth} levels.`);
}

/** Text with no break for this long is passed on in parts, so that memory stays flat. */
export const LONGEST_BLOCK = 64 * 1024;

const WINDOW_BYTES = 2 ** 20;

/** A stretch of the file, in slices of at most `sliceBytes`. */
export async function* slices(
  reading: Reading,
  sliceBytes: number,
  start = 0,
  end = reading.size,
): AsyncGenerator<Uint8Array> {
  for (let offset = start; offset < end; offset += WINDOW_BYTES) {
    const window = await reading.bytes(offset, Math.min(WINDOW_BYTES, end - offset));
    for (let at = 0; at < window.length; at += sliceBytes) yield window.subarray(at, at + sliceBytes);
  }
}

/** Raised type is marked where it would run into what it follows: 10² is not 102. */
export function raised(before: string, text: string): string {
  return /^[-−]?\d/.test(text) && /[\p{L}\p{N}][.,]?$/u.test(before.slice(-2)) ? `^${text}` : text;
}

export function oneLine(text: string): string {
  return text.replace(/\s+/g, " ").trim();
}
