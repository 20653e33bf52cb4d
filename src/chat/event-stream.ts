import { ApiError, isApiError } from "../platform/errors.ts";
import type { RunRecord } from "../runs/store.ts";
import type { Viewer } from "../runs/streams.ts";
import type { Address } from "./address.ts";
import type { Conversation } from "./conversation.ts";
import { type Message, takeMessage } from "./intake.ts";
import { mayOpen } from "./participant.ts";
import type { TurnInput } from "./turn.ts";

/** What the Worker asks of a Session when it wants a run's events. */
export interface StreamRequest {
  address: Address;
  viewer: Viewer | null;
  /** Starts a turn, unless `after` says that the client is resuming. */
  message?: Message;
  after?: number;
  /** False for a caller who may chat but not read: such a one resumes only its own runs. */
  mayRead?: boolean;
}

/** The Worker's side. A refusal comes back as data and is thrown here, so that it is not logged as the object's crash. */
export async function requestStream(env: Env, ask: StreamRequest): Promise<Response> {
  const init = { method: "POST", body: JSON.stringify(ask) };
  const response = await env.SESSION.getByName(ask.address.key).fetch("https://session/events", init);
  if (response.ok) return response;
  const { kind, message, details } = await response.json<ApiError>();
  throw new ApiError(kind, message, details);
}

/** The object's side. */
export async function answerStreamRequest(env: Env, chat: Conversation, request: Request): Promise<Response> {
  const ask = await request.json<StreamRequest>();
  try {
    const run =
      ask.message && ask.after === undefined ? await begin(env, chat, ask.address, ask.message) : resume(chat, ask);
    const response = run
      ? chat.host.streams.open(run, ask.after ?? 0, ask.viewer)
      : new Response(null, { status: 204 });
    response.headers.set("X-Session-Id", ask.address.sessionId);
    if (run) response.headers.set("X-Message-Id", run.id);
    return response;
  } catch (error) {
    if (!isApiError(error)) throw error;
    return Response.json({ kind: error.kind, message: error.message, details: error.details }, { status: 400 });
  }
}

async function begin(env: Env, chat: Conversation, address: Address, message: Message): Promise<RunRecord<TurnInput>> {
  chat.host.streams.requireRoom();
  const run = chat.host.find(await chat.inOrder(() => takeMessage(env, chat, address, message)));
  if (!run) throw eventsExpired(address.sessionId);
  return run;
}

function resume(chat: Conversation, { address, after, mayRead }: StreamRequest): RunRecord<TurnInput> | undefined {
  const session = chat.listing.row;
  if (!session) throw new ApiError("not_found", "Session not found");
  const { sender } = address;
  const open = mayOpen(session, sender);
  const forbidden = new ApiError("forbidden", "Only whoever started a run, or may read its session, can follow it.");
  // An id that is out of range must not tell an outsider how long the conversation is.
  if (!open && (after ?? 0) > chat.host.lastEventId) throw forbidden;
  const run = chat.host.runAt(after, open ? eventsExpired(address.sessionId) : forbidden);
  const { userId, keyId } = run?.input.scope ?? {};
  const own = userId === sender.userId && keyId === sender.keyId;
  if (!own && !(open && mayRead)) throw forbidden;
  return run;
}

export function eventsExpired(sessionId: string): ApiError {
  const path = `/api/v1/chat/sessions/${sessionId}/messages`;
  return new ApiError("conflict", `These events are no longer kept. The reply is in GET ${path}.`);
}
