import type { ChatMessage } from "../../providers/model.ts";
import { messageTokens, textTokens } from "../../providers/tokens.ts";
import { type PastTurn, withoutToolUse } from "./history.ts";
import { shortenToTokens } from "./shorten.ts";

/** A result cut shorter than this would tell the model nothing. */
const SHORTEST_RESULT_TOKENS = 64;
/** The part of the room that a large tool result must leave to earlier turns. */
const HISTORY_SHARE = 0.25;

export interface Dialogue {
  history: PastTurn[];
  /** The user's message, and what this turn has added since. */
  current: ChatMessage[];
}

export function dialogueTokens({ history, current }: Dialogue): number {
  return history.reduce((sum, turn) => sum + messageTokens(turn.messages), messageTokens(current));
}

/** Fits a dialogue into `room` tokens. No message of the current turn is dropped, so the result can still be over. */
export function trim({ history, current }: Dialogue, room: number): Dialogue {
  const reserved = Math.min(dialogueTokens({ history, current: [] }), room * HISTORY_SHARE);
  const shortened = shortenResults(current, room - reserved);
  return { history: trimHistory(history, room - messageTokens(shortened)), current: shortened };
}

/** Oldest first, turns lose their tool use; only when that is not enough do whole turns go. */
function trimHistory(history: PastTurn[], room: number): PastTurn[] {
  let tokens = dialogueTokens({ history, current: [] });
  const lighter = history.map((turn) => {
    if (tokens <= room) return turn;
    const messages = withoutToolUse(turn.messages);
    tokens -= messageTokens(turn.messages) - messageTokens(messages);
    return { ...turn, messages };
  });
  return lighter.filter((turn) => {
    if (tokens <= room) return true;
    tokens -= messageTokens(turn.messages);
    return false;
  });
}

/** Small results stay whole, and the large ones share what is left equally. */
function shortenResults(messages: ChatMessage[], room: number): ChatMessage[] {
  const excess = messageTokens(messages) - room;
  if (excess <= 0) return messages;
  const sizes = messages.flatMap((message) => (message.role === "tool" ? [textTokens(message.content)] : []));
  let spare = sizes.reduce((sum, size) => sum + size, 0) - excess;
  let sharing = sizes.length;
  for (const size of sizes.sort((a, b) => a - b)) {
    if (size > spare / sharing) break;
    spare -= size;
    sharing--;
  }
  const share = Math.max(SHORTEST_RESULT_TOKENS, Math.floor(spare / sharing));
  return messages.map((message) =>
    message.role === "tool" ? { ...message, content: shortenToTokens(message.content, share) } : message,
  );
}
