import type { Methods } from "./generated/methods.ts";
import { OPERATIONS } from "./generated/operations.ts";
import type {
  ChatSocketCommand,
  ChatSocketMessage,
  NotificationMessage,
  PluginDebugMessage,
  WorkspaceChange,
  WorkspaceMessage,
} from "./messages.ts";
import type { CallOptions, Operation } from "./operation.ts";
import { paged } from "./pages.ts";
import { LiveSocket, type SocketOptions, type SocketRoute } from "./socket.ts";
import { RunStream, type StreamOptions, type StreamSource } from "./stream.ts";
import { type ClientOptions, type Tokens, Transport } from "./transport.ts";

export interface ChatInput {
  message: string;
  session_id?: string;
  application_id?: string;
  /** Further inputs, for a workflow application. */
  inputs?: Record<string, unknown>;
}

/** What the client has beyond one method for each route. */
interface Helpers {
  /** Signs the client in with what `login` or `register` returned, or out with null. */
  setTokens(tokens: Tokens | null): void;
  streams: {
    /** Sends a message, once iterated, and streams the answer. */
    chat(input: ChatInput, options?: StreamOptions): RunStream;
    /** A session's latest run, from its first event or from `lastEventId`. */
    session(sessionId: string, options?: StreamOptions): RunStream;
    /** Starts a workflow, once iterated, and streams its run. */
    workflow(input: { id: string; inputs?: object; version?: number | "draft" }, options?: StreamOptions): RunStream;
    execution(executionId: string, options?: StreamOptions): RunStream;
  };
  sockets: {
    chat(
      sessionId: string,
      options: SocketOptions<ChatSocketMessage> & { lastEventId?: string },
    ): LiveSocket<ChatSocketMessage, ChatSocketCommand>;
    workspace(id: string, options: SocketOptions<WorkspaceMessage>): LiveSocket<WorkspaceMessage, WorkspaceChange>;
    notifications(userId: string, options: SocketOptions<NotificationMessage>): LiveSocket<NotificationMessage>;
    pluginDebug(executionId: string, options: SocketOptions<PluginDebugMessage>): LiveSocket<PluginDebugMessage>;
  };
}

export type Client = Methods & Helpers;

export type InputOf<Name extends keyof Methods> = NonNullable<Parameters<Methods[Name]>[0]>;
export type OutputOf<Name extends keyof Methods> = Awaited<ReturnType<Methods[Name]>>;

const CHAT: Operation = { method: "POST", path: "/api/v1/chat/completions", body: true };
const WORKFLOW: Operation = { method: "POST", path: "/api/v1/workflows/{id}/execute/stream", body: true };
const SESSION = { resume: { method: "GET", path: "/api/v1/chat/sessions/{id}/events" }, idHeader: "X-Session-Id" };
const EXECUTION = { resume: { method: "GET", path: "/api/v1/executions/{id}/events" }, idHeader: "X-Execution-Id" };

export function createClient(options: ClientOptions = {}): Client {
  const transport = new Transport(options);
  const methods = Object.entries(OPERATIONS).map(([name, operation]) => [
    name,
    (input?: object, call?: CallOptions) =>
      operation.paged
        ? paged((cursor) => transport.call(operation, { ...input, ...(cursor && { cursor }) }, call))
        : transport.call(operation, input, call),
  ]);
  return {
    ...(Object.fromEntries(methods) as Methods),
    setTokens: (tokens) => transport.setTokens(tokens),
    streams: streams(transport),
    sockets: sockets(transport),
  };
}

function streams(transport: Transport): Helpers["streams"] {
  const open = (source: StreamSource, options: StreamOptions = {}): RunStream =>
    new RunStream(transport, source, options);
  /** The key makes it safe to send the request again when its answer is lost. */
  const begin = (source: StreamSource, options?: StreamOptions): RunStream => {
    // `randomUUID` is missing from pages served over plain HTTP.
    const headers = { "Idempotency-Key": crypto.getRandomValues(new Uint32Array(4)).join("-"), ...options?.headers };
    return open(source, { ...options, headers });
  };
  return {
    chat: (input, options) => begin({ ...SESSION, start: CHAT, input: { ...input, stream: true } }, options),
    session: (id, options) => open({ ...SESSION, start: SESSION.resume, input: { id } }, options),
    workflow: (input, options) => begin({ ...EXECUTION, start: WORKFLOW, input }, options),
    execution: (id, options) => open({ ...EXECUTION, start: EXECUTION.resume, input: { id } }, options),
  };
}

function sockets(transport: Transport): Helpers["sockets"] {
  const at = (prefix: string, id: string): SocketRoute => ({ prefix, id, ping: '{"type":"ping"}' });
  return {
    chat: (id, options) => new LiveSocket(transport, at("/ws/chat", id), options, options.lastEventId),
    workspace: (id, options) => new LiveSocket(transport, at("/ws/workspaces", id), options),
    notifications: (id, options) => new LiveSocket(transport, at("/ws/notifications", id), options),
    pluginDebug(id, options) {
      const endsWith = ["execution_complete", "execution_error"];
      return new LiveSocket(transport, { ...at("/api/v1/ws/plugin/debug", id), ping: "ping", endsWith }, options);
    },
  };
}
