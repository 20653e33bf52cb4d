import type { ChatMessage, ContentPart } from "./model.ts";

const MESSAGE_TOKENS = 4;
const IMAGE_TOKENS = 800;

/** No one tokenizer fits every model, so this goes by script: four letters make a token, but so does one CJK character. */
function weight(code: number): number {
  if (code >= 0x800) return 1;
  if ((code >= 0x61 && code <= 0x7a) || code <= 0x20) return 0.25;
  // Tables and ids are cut at every separator, and some tokenizers take digits one by one.
  return code >= 0x30 && code <= 0x39 ? 0.75 : 0.5;
}

export function textTokens(text: string): number {
  let tokens = 0;
  for (let at = 0; at < text.length; at++) tokens += weight(text.charCodeAt(at));
  return Math.ceil(tokens);
}

/** A turn sizes its history again for every call and every cut. Messages are never changed, only replaced. */
const sizes = new WeakMap<ChatMessage, number>();

export function messageTokens(messages: ChatMessage[]): number {
  return messages.reduce((sum, message) => sum + (sizes.get(message) ?? measure(message)), 0);
}

function measure(message: ChatMessage): number {
  let tokens = MESSAGE_TOKENS + contentTokens(message.content);
  const calls = message.role === "assistant" ? message.toolCalls : undefined;
  for (const call of calls ?? []) tokens += MESSAGE_TOKENS + textTokens(call.name + call.arguments);
  sizes.set(message, tokens);
  return tokens;
}

function contentTokens(content: string | ContentPart[]): number {
  if (typeof content === "string") return textTokens(content);
  return content.reduce((sum, part) => sum + (part.type === "text" ? textTokens(part.text) : IMAGE_TOKENS), 0);
}
