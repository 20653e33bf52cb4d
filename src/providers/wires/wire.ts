import { isRecord, parseJson } from "../../platform/json.ts";
import type { ChatMessage, ContentPart, ModelRequest } from "../model.ts";
import type { Draft } from "./draft.ts";

/** One vendor's way to ask for an answer and to send it. */
export interface Wire {
  /** `path` follows the base URL. Undefined fields of `body` are not sent. */
  write(request: ModelRequest, target: Target): { path: string; body: object };
  reader(draft: Draft): WireReader;
}

export interface WireReader {
  /** Takes one event of a stream, or a whole reply. The value is unchecked: `Draft` checks what it is given. */
  read(value: object): void;
  /** What the provider wants back with this reply in a tool loop, if anything. */
  continuation(): object | undefined;
}

export interface Target {
  model: string;
  vendor: string;
  baseUrl: string;
  maxOutputTokens?: number | undefined;
}

export type AssistantMessage = Extract<ChatMessage, { role: "assistant" }>;

/** A message's continuation, unless another model made it. Each wire reads only its own fields of it. */
export function continuationOf({ continuation }: AssistantMessage, target: Target): Record<string, unknown> {
  return continuation?.model === target.model && isRecord(continuation.data) ? continuation.data : {};
}

export function recordsIn(value: unknown): Record<string, unknown>[] {
  return Array.isArray(value) ? value.filter(isRecord) : [];
}

/** For wires that take a call's arguments as an object, whatever the model wrote. */
export function argumentsOf(text: string): Record<string, unknown> {
  const value = parseJson(text);
  return isRecord(value) ? value : {};
}

/** Without blank text, which is refused. */
export function partsOf(content: string | ContentPart[]): ContentPart[] {
  const parts: ContentPart[] = typeof content === "string" ? [{ type: "text", text: content }] : content;
  return parts.filter((part) => part.type !== "text" || part.text.trim() !== "");
}

export function inlineImage(url: string): { mediaType: string; data: string } | null {
  const [head, mediaType] = /^data:([^;,]+)[^,]*;base64,/.exec(url) ?? [];
  return head && mediaType ? { mediaType, data: url.slice(head.length) } : null;
}

export function systemText(messages: ChatMessage[]): string {
  return messages
    .flatMap((message) => (message.role === "system" && message.content ? [message.content] : []))
    .join("\n\n");
}

/** For wires whose roles must alternate: joins the parts of neighbours with one role, and drops empty turns. */
export function alternate<Part>(turns: { role: string; parts: Part[] }[]): { role: string; parts: Part[] }[] {
  const joined: { role: string; parts: Part[] }[] = [];
  for (const turn of turns) {
    const last = joined.at(-1);
    if (last?.role === turn.role) last.parts.push(...turn.parts);
    else if (turn.parts.length > 0) joined.push(turn);
  }
  return joined;
}
