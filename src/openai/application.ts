import * as z from "zod";
import { LIMITS as AGENT_LIMITS } from "../agent/limits.ts";
import type { FoundApplication } from "../applications/load.ts";
import { type Address, addressFor } from "../chat/address.ts";
import type { Message } from "../chat/intake.ts";
import { MessageText, SessionId } from "../chat/schemas.ts";
import { eventsOf, failureError, sendMessage, streamMessage } from "../chat/send.ts";
import { sessionAt } from "../chat/stub.ts";
import type { Call, Identity } from "../http/route.ts";
import { ApiError } from "../platform/errors.ts";
import { brokenRule, validate } from "../platform/validation.ts";
import { extractiveModel } from "../providers/extractive.ts";
import type { ChatMessage } from "../providers/model.ts";
import type { EventData, Source, TokenUsage } from "../runs/events.ts";
import { type Producer, streamChunks } from "./chunks.ts";
import { completionOf, type Ending, headOf, usageOf } from "./completion.ts";
import { textOf, toFormat, toMessages, unsupported } from "./request.ts";
import type { ChatCompletion, ChatRequest } from "./schemas.ts";

const BY = "an application, which has its own prompt and tools";
const SessionHeader = z.object({ "X-Session-Id": SessionId.optional() });

type Input = Call & Identity;

/** A chat completion that is a turn of an application, with its knowledge, tools and budget. */
export async function askApplication(
  input: Input,
  application: FoundApplication,
  body: ChatRequest,
): Promise<ChatCompletion | Response> {
  const header = input.request.headers.get("x-session-id") || undefined;
  const sessionId = validate(SessionHeader, { "X-Session-Id": header })["X-Session-Id"];
  const address = await addressFor(input, input.caller, { application, sessionId, ephemeral: true });
  const message = {
    ...messageOf(body, sessionId !== undefined),
    responseFormat: formatOf(body, application),
    requestId: input.requestId,
  };
  const head = headOf(input.requestId, body.model);
  if (sessionId) input.headers["X-Session-Id"] = sessionId;
  // The run has retried already, and a client's retry would add the same message to the session again.
  const failed = (error: unknown): never => {
    if (error instanceof ApiError && error.kind !== "rate_limited") input.headers["X-Should-Retry"] = "false";
    throw error;
  };
  if (body.stream) {
    const includeUsage = body.stream_options?.include_usage === true;
    return streamChunks(input, head, includeUsage, relay(input, address, message)).catch(failed);
  }
  const { content, session_id: _, ...reply } = await sendMessage(input.env, address, message).catch(failed);
  const { usage, cost_usd, finish_reason, ...rest } = reply;
  return completionOf(head, { content }, endingOf(reply, { ...rest, session_id: address.sessionId }));
}

/** With a session, the server's history counts and only the last message is new. */
function messageOf(body: ChatRequest, hasSession: boolean): Message {
  if (body.tools?.length) throw unsupported(["tools"], BY);
  if ((body.n ?? 1) > 1) throw unsupported(["n"], BY);
  const messages = toMessages(body.messages, (path) => {
    throw unsupported(path, "an application");
  });
  const at = messages.findLastIndex(({ role }) => role !== "system");
  const last = messages[at];
  if (last?.role !== "user") throw brokenRule({ path: ["messages"], message: "must end with a user's message" });
  const text = textOf(last.content);
  if (text !== "" || typeof last.content === "string")
    validate(z.object({ messages: MessageText }), { messages: text });
  return { content: last.content, history: hasSession ? undefined : messages.slice(0, at).flatMap(asHistory) };
}

function formatOf(
  { response_format }: ChatRequest,
  { workflowId, config }: FoundApplication,
): Message["responseFormat"] {
  const format = toFormat(response_format, (path) => {
    throw unsupported(path, "an application");
  });
  if (format && (workflowId !== null || config.model === extractiveModel.name)) {
    throw unsupported(["response_format"], "an application that no language model of its own answers");
  }
  if (JSON.stringify(format?.schema ?? {}).length > AGENT_LIMITS.schemaLength) {
    const message = `must have a schema of at most ${AGENT_LIMITS.schemaLength} characters`;
    throw brokenRule({ path: ["response_format"], message });
  }
  return format;
}

/** A caller does not get to instruct the application, nor to make up results of its tools. */
function asHistory(message: ChatMessage): ChatMessage[] {
  if (message.role === "user") return [message];
  return message.role === "assistant" && message.content ? [{ role: "assistant", content: message.content }] : [];
}

function relay({ env, credential, waitUntil }: Input, address: Address, message: Message): Producer {
  return async (write, signal) => {
    const response = await streamMessage(env, address, message, credential);
    // Without a session nobody can come back for the answer, and closing is how OpenAI's clients say stop.
    const cancel = (): void =>
      waitUntil(
        sessionAt(env, address.key)
          .cancel(address.sender)
          .catch(() => {}),
      );
    if (address.kind === "ephemeral") {
      if (signal.aborted) cancel();
      else signal.addEventListener("abort", cancel);
    }
    let sources: Source[] = [];
    let questions: string[] | undefined;
    let error: EventData["error"] | undefined;
    for await (const { type, data } of eventsOf(response)) {
      if (signal.aborted) break;
      if (type === "text_chunk") write("content", data.content);
      else if (type === "agent_thinking") write("reasoning_content", data.content);
      else if (type === "cot_step") write("reasoning_content", `${data.thought}\n`);
      else if (type === "sources") sources = data.sources;
      else if (type === "suggested_questions") questions = data.questions;
      else if (type === "error" && !data.retrying) error = data;
      else if (type === "done" && data.status !== "failed") {
        signal.removeEventListener("abort", cancel);
        const { status, message_id } = data;
        const extras = { status, session_id: address.sessionId, message_id, sources, suggested_questions: questions };
        return endingOf(data, extras);
      }
    }
    throw error ? failureError(error) : new ApiError("unavailable", "The application's answer was interrupted.");
  };
}

interface Totals {
  usage?: TokenUsage | undefined;
  cost_usd?: number | null | undefined;
  finish_reason?: string | null | undefined;
}

function endingOf({ usage, cost_usd, finish_reason }: Totals, extras: object): Ending {
  const tokens = usageOf(usage?.prompt_tokens ?? 0, usage?.completion_tokens ?? 0, cost_usd);
  return { fields: {}, finishReason: finish_reason ?? "stop", usage: tokens, extras };
}
