import type { StoredMessage } from "./schemas.ts";

/** A failure's own message may quote a tool or a provider, and neither is a visitor's business. */
export const VISITOR_ERROR = "The reply could not be completed. Please try again.";

/** A visitor sees text and sources, and nothing of tools or costs. */
export function forVisitor(message: StoredMessage): StoredMessage {
  const error = message.error && { code: message.error.code, message: VISITOR_ERROR };
  return { ...message, error, tool_calls: [], cost_usd: null };
}
