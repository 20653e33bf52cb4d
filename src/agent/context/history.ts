import type { ChatMessage, ContentPart } from "../../providers/model.ts";
import { withoutNumbers } from "./passages.ts";
import { shortenToLength } from "./shorten.ts";

export type UserContent = string | ContentPart[];

/** A finished turn: the user's message, any tool calls with their results, and the reply. */
export interface PastTurn {
  number: number;
  messages: ChatMessage[];
}

export interface Conversation {
  /** The latest finished turns, oldest first: at least `messageCount / 2` of them, if there are as many. */
  recent(messageCount: number): PastTurn[];
  /** The `memory` of the last turn's result. */
  memory: unknown;
}

const STORED_RESULT_LENGTH = 8_000;
const STORED_TOOL_USE_LENGTH = 128_000;

export function plainText(content: UserContent): string {
  if (typeof content === "string") return content;
  return content.map((part) => (part.type === "text" ? part.text : "[image]")).join("\n");
}

/** A turn as the user saw it. Calls and results leave together, since providers refuse one without the other. */
export function withoutToolUse(messages: ChatMessage[]): ChatMessage[] {
  if (!messages.some(({ role }) => role === "tool")) return messages;
  const content = messages
    .flatMap((message) => (message.role === "assistant" && message.content ? [message.content] : []))
    .join("\n\n");
  return [...messages.filter(({ role }) => role === "user"), { role: "assistant", content }];
}

/** What later turns are shown of this one. Bounded, because it is stored in one row and read for every turn. */
export function turnRecord(message: UserContent, toolUse: ChatMessage[], reply: string): ChatMessage[] {
  const asked: ChatMessage = { role: "user", content: plainText(message) };
  if (toolUse.length === 0) return reply ? [asked, { role: "assistant", content: reply }] : [asked];
  const brief = toolUse.map((entry) =>
    entry.role === "tool"
      ? { ...entry, content: shortenToLength(withoutNumbers(entry.content), STORED_RESULT_LENGTH) }
      : entry,
  );
  // Some providers refuse a user's message straight after a tool's result.
  const record: ChatMessage[] = [asked, ...brief, { role: "assistant", content: reply || "[The reply was cut off.]" }];
  return JSON.stringify(brief).length > STORED_TOOL_USE_LENGTH ? withoutToolUse(record) : record;
}

/** Messages as text, for a model that is to read about them rather than continue them. */
export function transcript(messages: ChatMessage[]): string {
  return withoutToolUse(messages)
    .map(({ role, content }) => `${role === "user" ? "User" : "Assistant"}: ${plainText(content)}`)
    .join("\n");
}
