import type { Answer } from "./service.ts";

/** The answer as a person reads it: `[1]` means nothing in a chat window unless the source is named there too. */
export function withSources({ content, sources }: Answer): string {
  const cited = sources.flatMap(({ metadata: { filename, page_number } }, at) =>
    content.includes(`[${at + 1}]`) ? `[${at + 1}] ${filename}${page_number ? `, page ${page_number}` : ""}` : [],
  );
  return cited.length > 0 ? `${content}\n\n${cited.join("\n")}` : content;
}

/** Parts of at most `max` characters, cut between paragraphs, else lines, else words. Only white space is lost. */
export function splitText(text: string, max: number): string[] {
  const parts: string[] = [];
  let rest = text.trim();
  while (rest.length > max) {
    const cut = cutPoint(rest, max);
    parts.push(rest.slice(0, cut).trimEnd());
    rest = rest.slice(cut).replace(/^(\s*\n| )/, "");
  }
  return [...parts, rest].filter((part) => part.trim() !== "");
}

function cutPoint(text: string, max: number): number {
  for (const gap of ["\n\n", "\n", " "]) {
    const at = text.lastIndexOf(gap, max);
    if (at > max / 2) return at;
  }
  // Not inside a surrogate pair, nor inside an escape such as `&amp;`.
  return text.slice(0, max).replace(/(&[a-z]{0,3}|[\ud800-\udbff])$/, "").length;
}
