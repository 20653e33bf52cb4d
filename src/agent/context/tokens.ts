import type { ChatMessage, ContentPart } from "../../providers/model.ts";

const MESSAGE_TOKENS = 4;
const IMAGE_TOKENS = 800;

/** No one tokenizer fits every model, so this goes by script: four letters make a token, but so does one CJK character. */
function weight(code: number): number {
  if (code >= 0x800) return 1;
  const letter = code | 0x20;
  return (letter >= 0x61 && letter <= 0x7a) || code <= 0x20 ? 0.25 : 0.5;
}

export function textTokens(text: string): number {
  let tokens = 0;
  for (let at = 0; at < text.length; at++) tokens += weight(text.charCodeAt(at));
  return Math.ceil(tokens);
}

export function messageTokens(messages: ChatMessage[]): number {
  let tokens = 0;
  for (const message of messages) {
    tokens += MESSAGE_TOKENS + contentTokens(message.content);
    if (message.role !== "assistant") continue;
    for (const call of message.toolCalls ?? []) tokens += MESSAGE_TOKENS + textTokens(call.name + call.arguments);
  }
  return tokens;
}

function contentTokens(content: string | ContentPart[]): number {
  if (typeof content === "string") return textTokens(content);
  return content.reduce((sum, part) => sum + (part.type === "text" ? textTokens(part.text) : IMAGE_TOKENS), 0);
}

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
