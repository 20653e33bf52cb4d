import { sentencesOf } from "../../language/sentences.ts";
import type { Source } from "../../runs/events.ts";

/** The smallest piece of a passage that can be quoted by itself. */
export interface Excerpt {
  kind: "sentence" | "item" | "row" | "code";
  text: string;
  /** An item's number as it was written, or else a dash. */
  marker: string;
  /** Its passage's place in the request, from 0. */
  passage: number;
  /** Its paragraph's place in that passage. */
  paragraph: number;
}

const FENCED_OR_PARAGRAPH = /^ *(`{3,}|~{3,}).*\n[\s\S]*?(?:^ *\1 *$|(?![\s\S]))|(?:^(?! *(?:```|~~~)).+\n?)+/gm;
const BULLET = /^\s*(?:[-*+•]|\d{1,2}[.)])\s+/;
const ROW = / \| |^[^:.!?]{1,60}: \S/;
/** A line at least this long was probably wrapped, not ended. */
const WRAPPED_LINE = 50;

export function excerptsOf({ content, metadata }: Source, passage: number): Excerpt[] {
  const headings = [metadata.heading, ...String(metadata.section ?? "").split(" > ")];
  const excerpts = Array.from(content.matchAll(FENCED_OR_PARAGRAPH)).flatMap(([text, fence], paragraph): Excerpt[] => {
    if (fence) return [{ kind: "code", text: text.trim(), marker: "", passage, paragraph }];
    return unwrap(text).flatMap((line) => cut(line).map((piece) => ({ ...piece, passage, paragraph })));
  });
  // A heading repeats the question's words without answering it.
  const body = excerpts.filter(({ text }) => !headings.includes(text));
  return body.length > 0 ? body : excerpts;
}

/** Joins the lines that belong to one sentence or list item. */
function unwrap(paragraph: string): string[] {
  const lines: string[] = [];
  for (const line of paragraph.trim().split("\n")) {
    const last = lines.at(-1) ?? "";
    const standsAlone = BULLET.test(line) || hasCells(line) || (ROW.test(line) && ROW.test(last));
    const continues = last.length >= WRAPPED_LINE || (last !== "" && /^\s*\p{Ll}/u.test(line));
    if (continues && !standsAlone) lines[lines.length - 1] = `${last} ${line.trim()}`;
    else lines.push(line.trim());
  }
  return lines.filter((line) => /[\p{L}\p{N}]/u.test(line));
}

function hasCells(line: string): boolean {
  return line.replace(/`[^`]*`/g, "code").includes(" | ");
}

function cut(line: string): Pick<Excerpt, "kind" | "text" | "marker">[] {
  if (hasCells(line)) return [{ kind: "row", text: line, marker: "-" }];
  const bullet = BULLET.exec(line)?.[0].trim();
  const marker = bullet && /\d/.test(bullet) ? bullet : "-";
  return sentencesOf(line.replace(BULLET, "")).map((text, at) => ({
    kind: at === 0 && bullet ? "item" : "sentence",
    marker,
    text: text.trim(),
  }));
}
