import type * as z from "zod";
import { formatBytes } from "../platform/bytes.ts";
import { ApiError, type ErrorKind, isApiError } from "../platform/errors.ts";
import { isRecord, nestsDeeperThan, parseJson } from "../platform/json.ts";
import { logError } from "../platform/log.ts";
import { validate } from "../platform/validation.ts";
import { LIMITS } from "./limits.ts";

export const POLICY_VIOLATION = 1008;
const TRY_AGAIN_LATER = 1013;

export type Message = { type: string } & Record<string, unknown>;

/** Where the streams have a word for a kind of error, sockets use the same one. */
const CODES: Partial<Record<ErrorKind, string>> = {
  invalid: "invalid_message",
  unprocessable: "invalid_message",
  too_large: "message_too_large",
  unauthenticated: "auth_error",
  rate_limited: "rate_limit",
  upstream: "provider_error",
};

export function encodeFrame(message: Message): string {
  return JSON.stringify({ ...message, timestamp: message.timestamp ?? new Date().toISOString() });
}

/** A client that has stopped reading is closed, or what waits for it would grow without end. */
export function sendOrDrop(
  socket: WebSocket,
  frame: string | ArrayBuffer,
  close: (code: number, reason: string) => void,
): void {
  try {
    if (socket.bufferedAmount > LIMITS.unreadBytes) close(TRY_AGAIN_LATER, "Too slow to keep up");
    else socket.send(frame);
  } catch {
    close(1011, "The connection failed");
  }
}

/** Clients look for `code` and `message` in either place. */
export function errorMessage(code: string, message: string, more: object = {}): Message {
  return { type: "error", code, message, ...more, data: { code, message, ...more } };
}

/** What a client may be told about a failure. The rest goes to the log. */
export function failureMessage(error: unknown): Message {
  if (isApiError(error)) {
    return errorMessage(CODES[error.kind] ?? error.kind, error.message, {
      retry_after: error.details.retryAfterSeconds,
    });
  }
  const requestId = crypto.randomUUID();
  logError("socket_message_failed", error, { request_id: requestId });
  return errorMessage("internal", `The message could not be handled. Please try again. Request ID: ${requestId}`);
}

/** The message in a frame, or `"ping"`, which every socket answers. Throws an error that names the fault. */
export function decodeFrame<Schema extends z.ZodType>(
  frame: string | ArrayBuffer,
  schema: Schema,
  maxBytes: number,
): z.output<Schema> | "ping" {
  if (typeof frame !== "string") throw new ApiError("invalid", "Binary frames are not accepted. Send JSON as text.");
  if (frame.length > maxBytes || Buffer.byteLength(frame) > maxBytes) {
    throw new ApiError("too_large", `The message is over the limit of ${formatBytes(maxBytes)}.`);
  }
  const value = parseJson(frame);
  if (value === undefined) throw new ApiError("invalid", "The message is not valid JSON.");
  if (!isRecord(value)) throw new ApiError("invalid", "The message must be a JSON object with a 'type'.");
  if (nestsDeeperThan(value, LIMITS.frameDepth)) {
    throw new ApiError("invalid", `The message nests deeper than ${LIMITS.frameDepth} levels.`);
  }
  return value.type === "ping" ? "ping" : validate(schema, value);
}
