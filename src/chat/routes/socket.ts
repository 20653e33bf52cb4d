import * as z from "zod";
import { can, requireGrant } from "../../access/caller.ts";
import { visitorOrCaller } from "../../http/access.ts";
import { type Route, route } from "../../http/route.ts";
import { connectSocket } from "../../realtime/upgrade.ts";
import { lastEventIdOf } from "../../runs/streams.ts";
import { locate, visitorKey } from "../address.ts";
import { SessionId, WorkspaceQuery } from "../schemas.ts";
import type { ChatTicket } from "../socket/room.ts";
import { sessionAt } from "../stub.ts";
import { namedWorkspace } from "./access.ts";

/** A visitor's id is its only credential, so it is always ours and random: the client can return one, but not pick one. */
async function visitorSessionId(env: Env, asked: string): Promise<string> {
  const known = z.uuidv4().safeParse(asked).success && (await sessionAt(env, visitorKey(asked)).inUse());
  return known ? asked : crypto.randomUUID();
}

export const socketRoute: Route = route({
  id: "connectChatSocket",
  method: "GET",
  path: "/ws/chat/{session_id}",
  summary: "Chat over a WebSocket",
  description:
    "Without a token, the socket is a visitor's: it talks only to public applications, in a session of its own.",
  params: z.object({ session_id: SessionId }),
  query: WorkspaceQuery.extend({ last_event_id: z.string().optional().describe("Resumes after this event.") }),
  access: visitorOrCaller,
  response: z.never(),
  produces: "socket",
  async handle(call) {
    const { env, db, identity, params, ip } = call;
    const after = lastEventIdOf(call.request, call.query.last_event_id);
    if (!identity) {
      const sessionId = await visitorSessionId(env, params.session_id);
      const key = visitorKey(sessionId);
      const state = { sessionId, key, ip, after: sessionId === params.session_id ? after : undefined };
      const room = { name: sessionId };
      return connectSocket(
        env.SESSION.getByName(key),
        {
          credential: null,
          userId: null,
          workspaceId: null,
          room,
          state,
        },
        call.request,
      );
    }
    const { caller, credential } = identity;
    const { workspace, address } = await locate(db, caller, params.session_id, namedWorkspace(caller, call));
    if (!can(caller, workspace, "chats:run")) requireGrant(caller, workspace, "chats:read");
    const { key, sessionId } = address;
    const ticket: ChatTicket = {
      credential,
      userId: caller.userId,
      workspaceId: workspace.id,
      room: { name: sessionId },
      state: { sessionId, key, ip, after, address },
    };
    return connectSocket(env.SESSION.getByName(key), ticket, call.request);
  },
});
