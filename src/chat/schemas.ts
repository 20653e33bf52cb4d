import * as z from "zod";
import { Timestamp, timestamp } from "../platform/fields.ts";
import { FinishReason, Source, TokenUsage } from "../runs/events.ts";
import { LIMITS } from "./limits.ts";
import type { SessionRow } from "./tables.ts";

const NAME = new RegExp(`^[A-Za-z0-9_.:-]{1,${LIMITS.sessionNameLength}}$`);

export const SessionId = z
  .string()
  .overwrite((text) => (z.guid().safeParse(text).success ? text.toLowerCase() : text))
  .refine((text) => NAME.test(text), {
    message: `must be a UUID, or a name of 1 to ${LIMITS.sessionNameLength} letters, digits and _.:-`,
    params: { malformed: true },
  })
  .describe("A UUID, or a name that the client picks.");

export const SessionParams = z.object({ id: SessionId });

export const WorkspaceQuery = z.object({
  workspace_id: z.string().optional().describe("Needed only for a name that several of the caller's workspaces use."),
});

export const MessageText = z
  .string()
  .max(LIMITS.messageLength)
  .refine((text) => text.trim() !== "", "must not be empty");

export const Values = z.record(z.string(), z.unknown());

const Status = z.enum(["queued", "running", "waiting", "completed", "cancelled", "failed"]);

const Finish = FinishReason.nullable().describe("Of a completed reply. `length`: it was cut off at `max_tokens`.");

const InputRequest = z
  .looseObject({ request_id: z.string(), kind: z.enum(["approval", "form"]) })
  .describe("As in the `input_requested` event.")
  .meta({ id: "ChatInputRequest" });

export const ChatSession = z
  .object({
    id: z.string(),
    workspace_id: z.string(),
    application_id: z.string().nullable(),
    title: z.string().nullable(),
    shared: z.boolean(),
    visitor: z.boolean().describe("Opened without a credential, with a public application."),
    created_by: z.string().nullable(),
    created_at: Timestamp,
    updated_at: Timestamp,
  })
  .meta({ id: "ChatSession" });
export type ChatSession = z.infer<typeof ChatSession>;

export const ChatSessionDetail = ChatSession.extend({
  message_count: z.number(),
  status: z.enum(["idle", "running", "waiting"]),
  queued_messages: z.number(),
  input_requests: z.array(InputRequest),
}).meta({ id: "ChatSessionDetail" });
export type ChatSessionDetail = z.infer<typeof ChatSessionDetail>;

export const StoredMessage = z
  .object({
    id: z.string(),
    role: z.enum(["user", "assistant"]),
    content: z.string().describe("Of a reply that is not finished, the text so far."),
    status: Status,
    finish_reason: Finish,
    sources: z.array(Source),
    user_id: z.string().nullable().describe("Who sent a user message."),
    error: z.object({ code: z.string(), message: z.string() }).nullable(),
    usage: TokenUsage.nullable(),
    cost_usd: z.number().nullable(),
    tool_calls: z.array(
      z.object({
        tool_call_id: z.string(),
        tool_name: z.string(),
        arguments: z.unknown(),
        result: z.string(),
        is_error: z.boolean(),
      }),
    ),
    created_at: Timestamp,
  })
  .meta({ id: "ChatMessage" });
export type StoredMessage = z.infer<typeof StoredMessage>;

export const ChatReply = z
  .object({
    session_id: z.string(),
    message_id: z.string(),
    status: Status.describe("`waiting` and `queued` come with status 202: a run of the session awaits a person."),
    finish_reason: Finish,
    content: z.string(),
    sources: z.array(Source),
    usage: TokenUsage,
    cost_usd: z.number().nullable(),
    suggested_questions: z.array(z.string()).optional(),
    input_requests: z.array(InputRequest).optional(),
  })
  .meta({ id: "ChatReply" });
export type ChatReply = z.infer<typeof ChatReply>;

export function presentSession(row: SessionRow): ChatSession {
  return {
    id: row.id,
    workspace_id: row.workspaceId,
    application_id: row.applicationId,
    title: row.title,
    shared: row.shared,
    visitor: row.kind === "visitor",
    created_by: row.createdBy,
    created_at: timestamp(row.createdAt),
    updated_at: timestamp(row.updatedAt),
  };
}
