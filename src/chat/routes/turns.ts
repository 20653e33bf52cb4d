import * as z from "zod";
import { can } from "../../access/caller.ts";
import { anyCaller } from "../../http/access.ts";
import { envelope } from "../../http/dialects.ts";
import { json } from "../../http/replies.ts";
import { type Route, route } from "../../http/route.ts";
import { ApiError } from "../../platform/errors.ts";
import { Id } from "../../platform/ids.ts";
import { lastEventIdOf } from "../../runs/streams.ts";
import { addressFor } from "../address.ts";
import { requestStream } from "../event-stream.ts";
import { LIMITS } from "../limits.ts";
import { ChatReply, MessageText, SessionId, SessionParams, Values, WorkspaceQuery } from "../schemas.ts";
import { sendMessage, streamMessage } from "../send.ts";
import { namedWorkspace, onSession } from "./access.ts";

function idempotencyKeyOf(request: Request): string | undefined {
  const key = request.headers.get("idempotency-key") || undefined;
  if (key === undefined || key.length <= LIMITS.idempotencyKeyLength) return key;
  const rule = `must have at most ${LIMITS.idempotencyKeyLength} characters`;
  throw new ApiError("invalid", `Invalid request: Idempotency-Key ${rule}`);
}

export const turnRoutes: Route[] = [
  route({
    id: "createChatCompletion",
    method: "POST",
    path: "/api/v1/chat/completions",
    summary: "Send a message",
    description:
      "With `stream`, the reply is server-sent events. A retry with the same `Idempotency-Key` header joins the first attempt, and one with `Last-Event-ID` resumes its stream.",
    body: z.object({
      message: MessageText,
      session_id: SessionId.nullish(),
      application_id: Id.nullish().describe("Required to open a session."),
      stream: z.boolean().nullish(),
      inputs: Values.optional().describe("Further inputs, for a workflow application."),
      interrupt: z.boolean().optional().describe("Cancels the reply that is being written."),
      workspace_id: z.string().optional(),
    }),
    access: { ...anyCaller, grant: "chats:run" },
    spends: true,
    response: ChatReply,
    produces: "events",
    async handle(call) {
      const { env, caller, credential, request, body, requestId } = call;
      const idempotencyKey = idempotencyKeyOf(request);
      const after = lastEventIdOf(request);
      if (after !== undefined && !body.session_id && !idempotencyKey) {
        throw new ApiError(
          "invalid",
          "Invalid request: to resume, send the first reply's X-Session-Id as 'session_id'",
        );
      }
      const address = await addressFor(call, caller, {
        sessionId: body.session_id ?? undefined,
        applicationId: body.application_id ?? undefined,
        workspace: namedWorkspace(caller, call),
        idempotencyKey,
      });
      if (after !== undefined) {
        const viewer = { credential, workspaceId: address.workspaceId, grant: "chats:run" as const };
        const mayRead = caller.workspaces.some(
          (one) => one.id === address.workspaceId && can(caller, one, "chats:read"),
        );
        return requestStream(env, { address, viewer, after, mayRead });
      }
      const message = {
        content: body.message,
        inputs: body.inputs,
        interrupt: body.interrupt,
        idempotencyKey,
        requestId,
      };
      if (body.stream) return streamMessage(env, address, message, credential);
      call.headers["X-Session-Id"] = address.sessionId;
      const reply = await sendMessage(env, address, message);
      return reply.input_requests ? json(call, envelope(reply, 202), 202) : reply;
    },
  }),
  route({
    id: "streamChatEvents",
    method: "GET",
    path: "/api/v1/chat/sessions/{id}/events",
    summary: "Follow or resume a run",
    description:
      "Sends what followed `Last-Event-ID`, up to that run's `done`; without it, the latest run from its start. 204 when nothing is left to send.",
    params: SessionParams,
    query: WorkspaceQuery.extend({ last_event_id: z.string().optional().describe("In place of the header.") }),
    access: onSession("chats:read", "chats:run"),
    response: z.never(),
    produces: "events",
    handle({ env, request, query, caller, credential, workspace, address }) {
      const mayRead = can(caller, workspace, "chats:read");
      const viewer = { credential, workspaceId: workspace.id, grant: mayRead ? "chats:read" : "chats:run" } as const;
      return requestStream(env, { address, viewer, mayRead, after: lastEventIdOf(request, query.last_event_id) });
    },
  }),
  route({
    id: "cancelChatRun",
    method: "POST",
    path: "/api/v1/chat/sessions/{id}/cancel",
    summary: "Cancel the reply that is being written",
    description: "The text so far is kept, and queued messages go on.",
    params: SessionParams,
    query: WorkspaceQuery,
    body: z.object({ message_id: Id.optional().describe("Cancels only this reply, which may still be queued.") }),
    access: onSession("chats:run"),
    response: z.object({ cancelled: z.boolean(), message_id: z.string().nullable() }),
    async handle({ session, address, body }) {
      const id = await session.cancel(address.sender, body.message_id);
      return { cancelled: id !== null, message_id: id };
    },
  }),
  route({
    id: "answerChatInput",
    method: "POST",
    path: "/api/v1/chat/sessions/{id}/inputs/{request_id}",
    summary: "Answer an approval or a form",
    params: SessionParams.extend({ request_id: Id }),
    query: WorkspaceQuery,
    body: z.object({ values: Values.describe("`{approved, reason?}` for an approval; a form's fields by name.") }),
    access: onSession("chats:run"),
    response: z.object({ request_id: z.string(), accepted: z.literal(true) }),
    async handle({ session, address, params, body }) {
      await session.answer(address.sender, params.request_id, body.values);
      return { request_id: params.request_id, accepted: true as const };
    },
  }),
];
