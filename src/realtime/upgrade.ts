import type { Credential } from "../access/credential.ts";
import { ApiError, isApiError, STATUS_OF } from "../platform/errors.ts";

import { encodeFrame, failureMessage, POLICY_VIOLATION } from "./frames.ts";
import { isLocal, relay } from "./relay.ts";

const TICKET_HEADER = "x-socket-ticket";

/** What a socket is listed as in `/ws/stats`. */
export interface Room {
  name: string;
  /** Set when the name opens something by itself. It is then shown only to those who may read this resource. */
  secret?: "chats" | "plugins";
}

/** What the Worker learned about a client, for the object that will hold its socket. Plain JSON, a few KB at most. */
export interface Ticket<State> {
  /** Null for a visitor, and where the address is the only credential. */
  credential: Credential | null;
  userId: string | null;
  /** The workspace that the caller must go on reaching, and in whose stats the socket counts. */
  workspaceId: string | null;
  room: Room;
  state: State;
}

/** Hands an upgrade to an object. Its refusal is thrown here, since a socket refused in an object closes 10 s late. */
export async function connectSocket<State>(
  object: Pick<Fetcher, "fetch">,
  ticket: Ticket<State>,
  request: Request,
): Promise<Response> {
  const headers = { upgrade: "websocket", [TICKET_HEADER]: encodeURIComponent(JSON.stringify(ticket)) };
  const response = await object.fetch("https://object/socket", { headers });
  if (response.webSocket) return isLocal(request) ? relay(response.webSocket) : response;
  const { kind, message, details } = await response.json<ApiError>();
  throw new ApiError(kind, message, details);
}

/** The object's side of `connectSocket`. */
export async function answerUpgrade<State>(
  request: Request,
  accept: (ticket: Ticket<State>) => Promise<Response>,
): Promise<Response> {
  try {
    return await accept(JSON.parse(decodeURIComponent(request.headers.get(TICKET_HEADER) ?? "")) as Ticket<State>);
  } catch (error) {
    if (!isApiError(error)) throw error;
    const { kind, message, details } = error;
    return Response.json({ kind, message, details }, { status: STATUS_OF[kind] });
  }
}

/** A refusal that first says why in an `error` message. */
export function refuseWithMessage(error: ApiError): Response {
  const { 0: client, 1: server } = new WebSocketPair();
  server.accept();
  server.send(encodeFrame(failureMessage(error)));
  server.close(POLICY_VIOLATION, error.message);
  return new Response(null, { status: 101, webSocket: client });
}
