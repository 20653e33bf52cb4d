import type { RunEvent, Source } from "../runs/events.ts";

type Stamped<Message> = Message & { timestamp?: string };

type Reframed = "text_chunk" | "sources" | "error" | "done";
type PassedThrough<Event = Exclude<RunEvent, { type: Reframed }>> = Event extends RunEvent
  ? { type: Event["type"] } & Event["data"]
  : never;

type SocketError = { type: "error"; code: string; message: string; retrying?: boolean };

export type ChatSocketMessage = Stamped<
  (
    | { type: "connected"; session_id: string; user_id: string | null }
    | { type: "response_start"; message_id: string; chat_id: string }
    | { type: "text-delta"; text: string; index: number }
    | { type: "sources"; sources: Source[] }
    | { type: "response_end"; full_response: string; tokens_used: number; response_time: number; status?: string }
    | { type: "typing" | "user_disconnected"; user_id: string | null }
    | SocketError
    | PassedThrough
  ) & { event_id?: string | number }
>;

export type ChatSocketCommand =
  | { type: "chat"; content: string; application_id?: string; chat_id?: string; interrupt?: boolean }
  | { type: "cancel" | "typing" };

export interface Notification {
  title: string;
  body: string;
  action_url?: string | null;
}

export type NotificationMessage = Stamped<
  { type: "connected" } | { type: "notification"; notification: Notification } | SocketError
>;

export type WorkspaceChange = {
  type: "document_updated" | "application_changed" | "member_added";
  [field: string]: unknown;
};

export type WorkspaceMessage = Stamped<
  | { type: "connected"; users?: string[] }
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
