import { and, desc, eq, isNotNull, or, type SQL } from "drizzle-orm";
import * as z from "zod";
import { type Caller, type Membership, requireGrant } from "../../access/caller.ts";
import { findApplication } from "../../applications/load.ts";
import { anyCaller, identified, inWorkspace, visitorOrCaller } from "../../http/access.ts";
import { type Route, route } from "../../http/route.ts";
import { among, before, type Db } from "../../platform/db.ts";
import { notFound } from "../../platform/errors.ts";
import { Deleted, Name } from "../../platform/fields.ts";
import { Id } from "../../platform/ids.ts";
import { type Page, PageQuery, pageOf, toPage } from "../../platform/pages.ts";
import { addressFor, locate, visitorKey, workspaceOf } from "../address.ts";
import { OUTSIDER, participantOf } from "../participant.ts";
import {
  ChatSession,
  ChatSessionDetail,
  presentSession,
  SessionId,
  SessionParams,
  StoredMessage,
  WorkspaceQuery,
} from "../schemas.ts";
import { sessionAt } from "../stub.ts";
import { chatSessions } from "../tables.ts";
import { forVisitor } from "../visitor.ts";
import { onSession } from "./access.ts";

const Settings = z.object({
  title: Name.nullable().optional().describe("By default, the start of the first message."),
  shared: z.boolean().optional().describe("Opens the session to every member of the workspace."),
});

const MessageQuery = PageQuery.extend({
  after: Id.optional().describe("Only the messages after this one."),
  order: z.enum(["asc", "desc"]).default("asc").describe("`desc` starts from the newest."),
});

/** The rule of `mayOpen`, as a condition on the index. */
function visibleTo(caller: Caller, workspace: Membership, onlyOwn: boolean): SQL | undefined {
  const { userId, keyId, applicationIds } = caller;
  const own = eq(chatSessions.createdBy, userId);
  if (keyId && applicationIds) {
    return and(own, eq(chatSessions.createdByKey, keyId), among(chatSessions.applicationId, applicationIds));
  }
  if (onlyOwn) return own;
  return participantOf(caller, workspace).admin ? undefined : or(own, eq(chatSessions.shared, true));
}

async function listSessions(
  db: Db,
  caller: Caller,
  workspace: Membership,
  query: { application_id?: string; mine?: boolean; limit: number; cursor?: string },
): Promise<Page<ChatSession>> {
  const { applicationId, workspaceId, revision } = chatSessions;
  const rows = await db
    .select()
    .from(chatSessions)
    .where(
      and(
        eq(workspaceId, workspace.id),
        query.application_id ? eq(applicationId, query.application_id) : isNotNull(applicationId),
        visibleTo(caller, workspace, query.mine ?? false),
        before(revision, query.cursor),
      ),
    )
    .orderBy(desc(revision))
    .limit(query.limit + 1);
  return toPage(
    rows.map((row) => ({ id: row.revision, row })),
    query.limit,
    ({ row }) => presentSession(row),
  );
}

export const sessionRoutes: Route[] = [
  route({
    id: "createChatSession",
    method: "POST",
    path: "/api/v1/chat/sessions",
    summary: "Open a session",
    body: Settings.extend({ application_id: Id, session_id: SessionId.optional() }),
    access: { ...anyCaller, grant: "chats:run" },
    response: ChatSessionDetail,
    status: 201,
    async handle(call) {
      const { application_id: applicationId, session_id: sessionId, ...settings } = call.body;
      const address = await addressFor(call, call.caller, { applicationId, sessionId });
      return sessionAt(call.env, address.key).create(address, settings);
    },
  }),
  route({
    id: "listChatSessions",
    method: "GET",
    path: "/api/v1/chat/sessions",
    summary: "List sessions, the most recently used first",
    query: PageQuery.extend({
      workspace_id: z.string().optional(),
      application_id: Id.optional(),
      mine: z.stringbool().optional().describe("Only the sessions that the caller opened."),
    }),
    access: inWorkspace("chats:read"),
    response: pageOf(ChatSession),
    handle: ({ db, caller, workspace, query }) => listSessions(db, caller, workspace, query),
  }),
  route({
    id: "getChatSession",
    method: "GET",
    path: "/api/v1/chat/sessions/{id}",
    summary: "Get a session",
    params: SessionParams,
    query: WorkspaceQuery,
    access: onSession("chats:read"),
    response: ChatSessionDetail,
    handle: ({ session, address }) => session.describe(address.sender),
  }),
  route({
    id: "updateChatSession",
    method: "PATCH",
    path: "/api/v1/chat/sessions/{id}",
    summary: "Rename or share a session",
    params: SessionParams,
    query: WorkspaceQuery,
    body: Settings,
    access: onSession("chats:update"),
    response: ChatSessionDetail,
    handle: ({ session, address, body }) => session.update(address.sender, body),
  }),
  route({
    id: "deleteChatSession",
    method: "DELETE",
    path: "/api/v1/chat/sessions/{id}",
    summary: "Delete a session and its messages",
    params: SessionParams,
    query: WorkspaceQuery,
    access: onSession("chats:delete_own"),
    response: Deleted,
    async handle({ session, address }) {
      await session.remove(address.sender);
      return { id: address.sessionId, deleted: true as const };
    },
  }),
  route({
    id: "listChatMessages",
    method: "GET",
    path: "/api/v1/chat/sessions/{id}/messages",
    summary: "List a session's messages, oldest first",
    params: SessionParams,
    query: MessageQuery.extend(WorkspaceQuery.shape),
    access: onSession("chats:read"),
    response: pageOf(StoredMessage),
    handle: ({ session, address, query: { cursor, after, limit, order } }) =>
      session.messages(address.sender, { cursor: cursor ?? after, limit, order }),
  }),
  route({
    id: "listApplicationMessages",
    method: "GET",
    path: "/api/v1/chat/{app_id}/messages",
    summary: "Catch up on an application's messages",
    description:
      "With `session_id`, that session's messages; a visitor needs no credential for its own. Without, the caller's latest sessions.",
    params: z.object({ app_id: Id }),
    query: MessageQuery.extend({ session_id: SessionId.optional() }),
    access: { ...visitorOrCaller, grant: "chats:read" },
    response: pageOf(z.union([StoredMessage, ChatSession])),
    async handle({ env, db, identity, params, query }) {
      const { session_id: sessionId, limit, order } = query;
      const page = { cursor: query.cursor ?? query.after, limit, order };
      const application = await findApplication(db, params.app_id);
      if (!identity && sessionId && application?.isPublic && application.publicAccess) {
        const found = await sessionAt(env, visitorKey(sessionId)).messages(OUTSIDER, page, application.id);
        return { ...found, items: found.items.map(forVisitor) };
      }
      const { caller } = identified({ identity });
      if (!application) throw notFound("Application");
      const workspace = workspaceOf(caller, application);
      requireGrant(caller, workspace, "chats:read");
      if (!sessionId)
        return listSessions(db, caller, workspace, { ...query, application_id: application.id, mine: true });
      const { address } = await locate(db, caller, sessionId, workspace);
      return sessionAt(env, address.key).messages(address.sender, page, application.id);
    },
  }),
];
