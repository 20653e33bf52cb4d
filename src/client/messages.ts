import type { EventData, RunEvent, RunStatus, Source, TokenUsage } from "../runs/events.ts";
import type { Notification } from "./generated/schemas.ts";

type Stamped<Message> = Message & { timestamp?: string };

type Reframed = "text_chunk" | "sources" | "error" | "done";
type PassedThrough<Event = Exclude<RunEvent, { type: Reframed }>> = Event extends RunEvent
  ? { type: Event["type"] } & Event["data"]
  : never;

type SocketError = { type: "error"; code: string; message: string; retrying?: boolean };

export type ChatSocketMessage = Stamped<
  (
    | { type: "connected"; session_id: string; user_id: string | null }
    | { type: "response_start"; message_id: string; in_reply_to?: { content: string; user_id: string | null } }
    | { type: "text-delta"; text: string; index: number }
    | { type: "sources"; sources: Source[] }
    | {
        type: "response_end";
        message_id: string;
        status: RunStatus;
        finish_reason?: EventData["done"]["finish_reason"];
        full_response: string;
        tokens_used: number;
        response_time: number;
        usage?: TokenUsage;
        cost_usd?: number | null;
      }
    | { type: "typing" | "user_disconnected"; user_id: string | null }
    | SocketError
    | PassedThrough
  ) & { chat_id?: string; event_id?: number }
>;

export type ChatSocketCommand =
  | {
      type: "chat";
      content: string;
      application_id?: string;
      chat_id?: string;
      interrupt?: boolean;
      inputs?: Record<string, unknown>;
      idempotency_key?: string;
    }
  | { type: "input"; request_id: string; values: Record<string, unknown>; chat_id?: string }
  | { type: "cancel"; chat_id?: string }
  | { type: "typing" };

export type NotificationMessage = Stamped<
  { type: "connected"; unread_count: number } | { type: "notification"; notification: Notification } | SocketError
>;

export type WorkspaceChange = {
  type: "document_updated" | "application_changed" | "member_added";
  [field: string]: unknown;
};

export type WorkspaceMessage = Stamped<
  | { type: "connected"; online_user_ids: string[] }
  | { type: "user_joined" | "user_left"; user_id: string }
  | WorkspaceChange
  | SocketError
>;

export type PluginDebugMessage = Stamped<{
  type:
    | "execution_info"
    | "debug_data"
    | "log"
    | "trace"
    | "step"
    | "variable"
    | "api_call"
    | "execution_complete"
    | "execution_error"
    | "error";
  data: Record<string, unknown>;
}>;
