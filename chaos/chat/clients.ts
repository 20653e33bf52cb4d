import { on } from "node:events";
import { WebSocket } from "ws";
import type { Client } from "../../test/support/client.ts";
import { eventsOf } from "../../test/support/sse.ts";
import type { Transport, TurnPlan } from "./plan.ts";

/** What a client was shown of one turn, over all its connections. It never drops a repeat: that is being checked. */
export interface Shown {
  /** The ids of its events. On a socket, of its text only. */
  ids: number[];
  text: string;
  /** The last id that it would resume from. */
  cursor: number | null;
  started: boolean;
  /** Set by the end of the turn. */
  status: string | null;
}

export interface Connection {
  client: Client;
  applicationId: string;
  sessionId: string;
  /** The id of the session's last `done`. */
  lastDone: number;
  plan: TurnPlan;
  shown: Shown;
  /** Hang up after this many events. */
  patience: number;
  signal: AbortSignal;
}

function post({ client, applicationId, sessionId, plan, signal }: Connection, stream: boolean): Promise<Response> {
  const body = { application_id: applicationId, session_id: sessionId, message: plan.name, stream };
  return client.fetch("POST", "/api/v1/chat/completions", body, { signal, headers: { "idempotency-key": plan.name } });
}

async function bySse(connection: Connection): Promise<void> {
  const { client, sessionId, shown, signal } = connection;
  const resume = { signal, headers: { "last-event-id": String(shown.cursor) } };
  const path = `/api/v1/chat/sessions/${sessionId}/events`;
  const response = await (shown.cursor === null
    ? post(connection, true)
    : client.fetch("GET", path, undefined, resume));
  let left = connection.patience;
  for await (const { id, type, data } of eventsOf(response)) {
    shown.cursor = Number(id);
    shown.ids.push(shown.cursor);
    if (type === "text_chunk") shown.text += data.content;
    if (type === "done") shown.status = data.status;
    if (--left === 0) return;
  }
}

async function bySocket(connection: Connection): Promise<void> {
  const { client, applicationId, sessionId, lastDone, plan, shown, signal } = connection;
  const query = `token=${client.token}&last_event_id=${shown.cursor ?? lastDone}`;
  const socket = new WebSocket(`${client.url.replace("http", "ws")}/ws/chat/${sessionId}?${query}`);
  let left = connection.patience;
  try {
    for await (const [frame] of on(socket, "message", { signal, close: ["close"] })) {
      const { type, event_id, text, status } = JSON.parse(String(frame));
      if (type === "connected" && !shown.started) {
        const chat = { type: "chat", content: plan.name, application_id: applicationId, idempotency_key: plan.name };
        socket.send(JSON.stringify(chat));
      }
      if (event_id === undefined) continue;
      shown.cursor = event_id;
      shown.started = true;
      if (type === "text-delta") {
        shown.ids.push(event_id);
        shown.text += text;
      }
      if (type === "response_end") shown.status = status;
      if (shown.status || --left === 0) return;
    }
  } finally {
    socket.on("error", () => {}).terminate();
  }
}

async function byJson(connection: Connection): Promise<void> {
  const { shown, patience } = connection;
  const impatience = Number.isFinite(patience) ? [AbortSignal.timeout(patience * 40)] : [];
  const signal = AbortSignal.any([connection.signal, ...impatience]);
  const { code, data } = await (await post({ ...connection, signal }, false)).json();
  if (code === 200) Object.assign(shown, { text: data.content, status: data.status });
  else if (code === 502 || code === 504) shown.status = "failed";
}

/** Each makes one connection, and adds what it is shown. */
export const CLIENTS: Record<Transport, (connection: Connection) => Promise<void>> = {
  sse: bySse,
  socket: bySocket,
  json: byJson,
};
