import { and, desc, eq } from "drizzle-orm";
import * as z from "zod";
import { requireDelete } from "../access/caller.ts";
import type { Grant } from "../access/grants.ts";
import { type InWorkspace, inWorkspace, onResource } from "../http/access.ts";
import { type Access, type Route, route } from "../http/route.ts";
import { OutboundError } from "../outbound/fetch.ts";
import { before } from "../platform/db.ts";
import { ApiError } from "../platform/errors.ts";
import { Deleted, Timestamp, timestamp } from "../platform/fields.ts";
import { Id } from "../platform/ids.ts";
import { PageQuery, pageOf, toPage } from "../platform/pages.ts";
import { eventsPath, receiveChannelEvent } from "./inbound.ts";
import { findChannel, linkOf } from "./load.ts";
import * as manage from "./manage.ts";
import { DeliveryReport } from "./queue.ts";
import { SendError } from "./services/service.ts";
import { setWebhook } from "./services/telegram.ts";
import { ChannelSettings, newSigningSecret } from "./settings.ts";
import { CHANNEL_TYPES, type ChannelRow, channels } from "./tables.ts";

const Params = z.object({ id: Id });

const Channel = z
  .object({
    id: z.string(),
    workspace_id: z.string(),
    application_id: z.string(),
    type: z.enum(CHANNEL_TYPES),
    name: z.string(),
    enabled: z.boolean(),
    events_url: z.string().describe("Where the service sends its messages."),
    api_url: z.string().nullable(),
    reply_url: z.string().nullable(),
    created_by: z.string().nullable(),
    created_at: Timestamp,
    updated_at: Timestamp,
  })
  .meta({ id: "Channel" });

function present(row: ChannelRow, request: Request): z.infer<typeof Channel> {
  return {
    id: row.id,
    workspace_id: row.workspaceId,
    application_id: row.applicationId,
    type: row.type,
    name: row.name,
    enabled: row.enabled,
    events_url: new URL(eventsPath(row.id), request.url).href,
    api_url: row.type === "webhook" ? null : row.url,
    reply_url: row.type === "webhook" ? row.url : null,
    created_by: row.createdBy,
    created_at: timestamp(row.createdAt),
    updated_at: timestamp(row.updatedAt),
  };
}

function onChannel(grant: Grant): Access<{ id: string }, InWorkspace & { resource: ChannelRow }> {
  return onResource(grant, "Channel", (db, { id }: { id: string }) => findChannel(db, id));
}

const createChannel = route({
  id: "createChannel",
  method: "POST",
  path: "/api/v1/channels",
  summary: "Connect a channel application to Slack, Telegram or a webhook",
  body: ChannelSettings.extend({
    application_id: Id,
    type: z.enum(CHANNEL_TYPES),
    workspace_id: z.string().optional(),
  }),
  access: inWorkspace("channels:create"),
  status: 201,
  response: Channel.extend({ signing_secret: z.string().optional().describe("Shown once, if it was made here.") }),
  async handle({ env, caller, workspace, request, body: { application_id, type, ...settings } }) {
    const made = settings.signing_secret === undefined ? newSigningSecret(type) : undefined;
    settings.signing_secret ??= made;
    const row = await manage.createChannel({ env, caller, workspace }, application_id, type, settings);
    return { ...present(row, request), signing_secret: made };
  },
});

const listChannels = route({
  id: "listChannels",
  method: "GET",
  path: "/api/v1/channels",
  summary: "List channels",
  query: PageQuery.extend({ application_id: Id.optional(), workspace_id: z.string().optional() }),
  access: inWorkspace("channels:read"),
  response: pageOf(Channel),
  async handle({ db, workspace, request, query: { limit, cursor, application_id } }) {
    const rows = await db
      .select()
      .from(channels)
      .where(
        and(
          eq(channels.workspaceId, workspace.id),
          application_id ? eq(channels.applicationId, application_id) : undefined,
          before(channels.id, cursor),
        ),
      )
      .orderBy(desc(channels.id))
      .limit(limit + 1);
    return toPage(rows, limit, (row) => present(row, request));
  },
});

const getChannel = route({
  id: "getChannel",
  method: "GET",
  path: "/api/v1/channels/{id}",
  summary: "Get a channel, without its credentials",
  params: Params,
  access: onChannel("channels:read"),
  response: Channel,
  handle: ({ resource, request }) => present(resource, request),
});

const updateChannel = route({
  id: "updateChannel",
  method: "PATCH",
  path: "/api/v1/channels/{id}",
  summary: "Change a channel",
  params: Params,
  body: ChannelSettings,
  access: onChannel("channels:update"),
  response: Channel,
  handle: async (call) => present(await manage.updateChannel(call, call.resource, call.body), call.request),
});

const deleteChannel = route({
  id: "deleteChannel",
  method: "DELETE",
  path: "/api/v1/channels/{id}",
  summary: "Delete a channel",
  description: "Its conversations stay, as sessions of the application.",
  params: Params,
  access: onChannel("channels:delete_own"),
  response: Deleted,
  async handle({ env, caller, workspace, resource }) {
    requireDelete(caller, workspace, "channels", resource);
    await manage.deleteChannel({ env, caller, workspace }, resource);
    return { id: resource.id, deleted: true as const };
  },
});

const registerChannel = route({
  id: "registerChannel",
  method: "POST",
  path: "/api/v1/channels/{id}/register",
  summary: "Have Telegram send its bot's messages to this channel",
  params: Params,
  access: onChannel("channels:update"),
  response: Channel,
  async handle({ env, resource, request }) {
    if (resource.type !== "telegram") {
      throw new ApiError("unprocessable", "Only a Telegram channel registers itself. Give the sender its events_url.");
    }
    const channel = present(resource, request);
    await setWebhook(env, await linkOf(env, resource), channel.events_url).catch((error: unknown) => {
      if (error instanceof OutboundError) throw new ApiError("upstream", `Telegram was not reached. ${error.message}`);
      throw error instanceof SendError ? new ApiError("upstream", error.message) : error;
    });
    return channel;
  },
});

const listChannelDeliveries = route({
  id: "listChannelDeliveries",
  method: "GET",
  path: "/api/v1/channels/{id}/deliveries",
  summary: "List what became of a channel's recent messages, newest first",
  params: Params,
  query: PageQuery,
  access: onChannel("channels:read"),
  response: pageOf(DeliveryReport),
  handle: ({ env, resource, query }) => env.CHANNEL.getByName(resource.id).deliveries(query.limit, query.cursor),
});

export const channelRoutes: Route[] = [
  createChannel,
  listChannels,
  getChannel,
  updateChannel,
  deleteChannel,
  registerChannel,
  listChannelDeliveries,
  receiveChannelEvent,
];
