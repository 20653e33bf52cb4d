import { textTokens } from "../../providers/tokens.ts";

/** Cuts the middle out and says so. The end stays, because totals and errors tend to be there. */
export function shortenToLength(text: string, length: number): string {
  if (text.length <= length) return text;
  const head = Math.ceil(length * 0.75);
  const mark = `\n[… truncated: ${text.length - length} of ${text.length} characters left out …]\n`;
  return (text.slice(0, head) + mark + text.slice(text.length - (length - head))).toWellFormed();
}

/** As `shortenToLength`, until the text with its mark is within `tokens` or only the mark is left. */
export function shortenToTokens(text: string, tokens: number): string {
  let short = text;
  let length = text.length;
  for (let size = textTokens(short); size > tokens && length > 0; size = textTokens(short)) {
    length = Math.max(0, Math.floor((length * tokens * 0.95) / size));
    short = shortenToLength(text, length);
  }
  return short;
}
