import { and, desc, eq, getTableColumns } from "drizzle-orm";
import * as z from "zod";
import { requireDelete } from "../access/caller.ts";
import { inWorkspace } from "../http/access.ts";
import { type Route, route } from "../http/route.ts";
import { before } from "../platform/db.ts";
import { Deleted, Timestamp, timestamp } from "../platform/fields.ts";
import { PageQuery, pageOf, toPage } from "../platform/pages.ts";
import { onPlugin, PluginParams } from "./access.ts";
import { Permissions, PluginDefinition, PluginTool } from "./definition.ts";
import { executionRoutes } from "./execution-routes.ts";
import * as store from "./store.ts";
import { type Plugin, plugins } from "./tables.ts";

const PluginSummary = z
  .object({
    id: z.string(),
    workspace_id: z.string(),
    name: z.string(),
    description: z.string(),
    version: z.string(),
    tools: z.array(PluginTool),
    permissions: Permissions,
    bundle_key: z.string().nullable(),
    created_by: z.string().nullable(),
    created_at: Timestamp,
    updated_at: Timestamp,
  })
  .meta({ id: "PluginSummary" });

const PluginDetail = PluginSummary.extend({ code: z.string() }).meta({ id: "Plugin" });

function summarise(plugin: Omit<Plugin, "code">): z.infer<typeof PluginSummary> {
  return {
    id: plugin.id,
    workspace_id: plugin.workspaceId,
    name: plugin.name,
    description: plugin.description,
    version: plugin.version,
    tools: plugin.tools,
    permissions: plugin.permissions,
    bundle_key: plugin.bundleKey,
    created_by: plugin.createdBy,
    created_at: timestamp(plugin.createdAt),
    updated_at: timestamp(plugin.updatedAt),
  };
}

function present(plugin: Plugin): z.infer<typeof PluginDetail> {
  return { ...summarise(plugin), code: plugin.code };
}

const InWorkspace = { workspace_id: z.string().optional() };

const createPlugin = route({
  id: "createPlugin",
  method: "POST",
  path: "/api/v1/plugins",
  summary: "Create a plugin",
  body: PluginDefinition.extend(InWorkspace),
  access: inWorkspace("plugins:create"),
  status: 201,
  response: PluginDetail,
  handle: async (call) => present(await store.createPlugin(call, call.body)),
});

const listPlugins = route({
  id: "listPlugins",
  method: "GET",
  path: "/api/v1/plugins",
  summary: "List plugins, without their code",
  query: PageQuery.extend(InWorkspace),
  access: inWorkspace("plugins:read"),
  response: pageOf(PluginSummary),
  async handle({ db, workspace, query: { limit, cursor } }) {
    const { code: _, ...columns } = getTableColumns(plugins);
    const rows = await db
      .select(columns)
      .from(plugins)
      .where(and(eq(plugins.workspaceId, workspace.id), before(plugins.id, cursor)))
      .orderBy(desc(plugins.id))
      .limit(limit + 1);
    return toPage(rows, limit, summarise);
  },
});

const getPlugin = route({
  id: "getPlugin",
  method: "GET",
  path: "/api/v1/plugins/{id}",
  summary: "Get a plugin",
  params: PluginParams,
  access: onPlugin("plugins:read"),
  response: PluginDetail,
  handle: ({ resource }) => present(resource),
});

const updatePlugin = route({
  id: "updatePlugin",
  method: "PATCH",
  path: "/api/v1/plugins/{id}",
  summary: "Change a plugin",
  description: "`tools` and `permissions` are each replaced whole. A run under way keeps the code that it began with.",
  params: PluginParams,
  body: PluginDefinition.partial(),
  access: onPlugin("plugins:update"),
  response: PluginDetail,
  handle: async (call) => present(await store.updatePlugin(call, call.resource, call.body)),
});

const deletePlugin = route({
  id: "deletePlugin",
  method: "DELETE",
  path: "/api/v1/plugins/{id}",
  summary: "Delete a plugin, with its storage and executions",
  params: PluginParams,
  access: onPlugin("plugins:delete_own"),
  response: Deleted,
  async handle({ env, caller, workspace, resource }) {
    requireDelete(caller, workspace, "plugins", resource);
    await store.deletePlugin({ env, caller, workspace }, resource);
    return { id: resource.id, deleted: true as const };
  },
});

export const pluginRoutes: Route[] = [
  createPlugin,
  listPlugins,
  getPlugin,
  updatePlugin,
  deletePlugin,
  ...executionRoutes,
];
