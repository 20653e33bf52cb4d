import * as z from "zod";
import { anyCaller, inWorkspace, signedIn } from "../http/access.ts";
import { type Route, route } from "../http/route.ts";
import { ApiError, notFound } from "../platform/errors.ts";
import { Id, parseId } from "../platform/ids.ts";
import { PageQuery, pageOf } from "../platform/pages.ts";
import { userHub, workspaceHub } from "./hubs.ts";
import { Notification } from "./inbox.ts";
import { SocketStats, socketStats } from "./stats.ts";
import { connectSocket } from "./upgrade.ts";
import { audibleTo, type HubState } from "./workspace-events.ts";

const openNotificationSocket = route({
  id: "openNotificationSocket",
  method: "GET",
  path: "/ws/notifications/{user_id}",
  summary: "Receive your notifications as they happen",
  params: z.object({ user_id: z.string() }),
  access: signedIn,
  produces: "socket",
  response: z.never(),
  handle({ env, caller: { userId }, credential, params, request }) {
    if (parseId(params.user_id) !== userId) throw new ApiError("forbidden", "The token belongs to another user.");
    return connectSocket<HubState>(
      userHub(env, userId),
      {
        credential,
        userId,
        workspaceId: null,
        room: { name: `notifications_${userId}` },
        state: { hears: [] },
      },
      request,
    );
  },
});

const openWorkspaceSocket = route({
  id: "openWorkspaceSocket",
  method: "GET",
  path: "/ws/workspaces/{workspace_id}",
  summary: "Follow who is in a workspace and what changes there",
  params: z.object({ workspace_id: z.string() }),
  access: inWorkspace(),
  produces: "socket",
  response: z.never(),
  handle({ env, caller, credential, workspace, request }) {
    const hears = audibleTo(caller, workspace.id);
    if (hears.length === 0) throw new ApiError("forbidden", "This API key may read none of the workspace's events.");
    return connectSocket<HubState>(
      workspaceHub(env, workspace.id),
      {
        credential,
        userId: caller.userId,
        workspaceId: workspace.id,
        room: { name: `workspace_${workspace.id}` },
        state: { hears },
      },
      request,
    );
  },
});

const getSocketStats = route({
  id: "getSocketStats",
  method: "GET",
  path: "/ws/stats",
  summary: "Count the open sockets of your workspaces",
  access: anyCaller,
  produces: "bare",
  response: SocketStats,
  handle: ({ env, caller }) => socketStats(env, caller),
});

const listNotifications = route({
  id: "listNotifications",
  method: "GET",
  path: "/api/v1/notifications",
  summary: "List your notifications, newest first",
  query: PageQuery.extend({ unread: z.enum(["true", "false"]).optional().describe("`true` leaves out those read.") }),
  access: signedIn,
  response: pageOf(Notification).extend({ unread_count: z.number() }),
  handle: ({ env, caller, query }) =>
    userHub(env, caller.userId).listNotifications({ ...query, unread: query.unread === "true" }),
});

const markNotificationRead = route({
  id: "markNotificationRead",
  method: "POST",
  path: "/api/v1/notifications/{id}/read",
  summary: "Mark a notification as read",
  params: z.object({ id: Id }),
  access: signedIn,
  response: Notification,
  async handle({ env, caller, params }) {
    const notification = await userHub(env, caller.userId).markRead(params.id);
    if (!notification) throw notFound("Notification");
    return notification;
  },
});

const markAllNotificationsRead = route({
  id: "markAllNotificationsRead",
  method: "POST",
  path: "/api/v1/notifications/read",
  summary: "Mark all your notifications as read",
  access: signedIn,
  response: z.object({ marked: z.number() }),
  handle: async ({ env, caller }) => ({ marked: await userHub(env, caller.userId).markAllRead() }),
});

export const realtimeRoutes: Route[] = [
  openNotificationSocket,
  openWorkspaceSocket,
  getSocketStats,
  listNotifications,
  markNotificationRead,
  markAllNotificationsRead,
];
