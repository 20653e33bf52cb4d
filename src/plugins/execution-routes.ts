import { and, desc, eq, ne } from "drizzle-orm";
import * as z from "zod";
import { actorOf } from "../access/caller.ts";
import { schemaMismatch } from "../agent/schema.ts";
import { anyone } from "../http/access.ts";
import { type Route, route } from "../http/route.ts";
import { before } from "../platform/db.ts";
import { isApiError, notFound } from "../platform/errors.ts";
import { timestamp } from "../platform/fields.ts";
import { Id, parseId } from "../platform/ids.ts";
import { logError } from "../platform/log.ts";
import { PageQuery, pageOf, toPage } from "../platform/pages.ts";
import { brokenRule } from "../platform/validation.ts";
import { connectSocket, refuseWithMessage } from "../realtime/upgrade.ts";
import { onPlugin, PluginParams } from "./access.ts";
import { LIMITS } from "./limits.ts";
import { purgeExecutions } from "./purge.ts";
import { ExecutionDetail, ExecutionSummary } from "./record.ts";
import { pluginExecutions } from "./tables.ts";

const executePlugin = route({
  id: "executePlugin",
  method: "POST",
  path: "/api/v1/plugins/{id}/executions",
  summary: "Run one of a plugin's tools",
  description: "Answers at once. Follow the run on its debug socket, or read it by its id.",
  params: PluginParams,
  body: z.object({
    tool_name: z.string(),
    arguments: z.record(z.string(), z.unknown()).default({}),
    wait_for_debugger: z
      .boolean()
      .default(false)
      .describe("Holds the start until a debug socket opens, for up to 10 s."),
  }),
  maxBodyBytes: LIMITS.argumentBytes,
  access: onPlugin("plugins:run"),
  spends: true,
  status: 202,
  response: z.object({ execution_id: z.string(), status: z.literal("running") }),
  async handle({ env, caller, resource: plugin, body, waitUntil }) {
    const tool = plugin.tools.find(({ name }) => name === body.tool_name);
    if (!tool) {
      const names = plugin.tools.map(({ name }) => name).join(", ");
      throw brokenRule({ path: ["tool_name"], message: `must be one of: ${names}` });
    }
    const mismatch = await schemaMismatch(tool.parameters, body.arguments);
    if (mismatch) throw brokenRule({ path: ["arguments"], message: `do not match the tool's parameters: ${mismatch}` });
    const executionId = crypto.randomUUID();
    const scope = { ...actorOf(caller), workspaceId: plugin.workspaceId, applicationId: null, depth: 0 };
    const invocation = { plugin, scope, toolName: tool.name, args: body.arguments };
    await env.PLUGIN_EXECUTION.getByName(executionId).start(executionId, invocation, body.wait_for_debugger);
    const finished = and(eq(pluginExecutions.pluginId, plugin.id), ne(pluginExecutions.status, "running"));
    const trimming = purgeExecutions(env, finished, LIMITS.executionsKept);
    waitUntil(trimming.catch((error: unknown) => logError("plugin_trim_failed", error, { plugin_id: plugin.id })));
    return { execution_id: executionId, status: "running" as const };
  },
});

const listPluginExecutions = route({
  id: "listPluginExecutions",
  method: "GET",
  path: "/api/v1/plugins/{id}/executions",
  summary: "List a plugin's executions, newest first",
  params: PluginParams,
  query: PageQuery,
  access: onPlugin("plugins:read"),
  response: pageOf(ExecutionSummary),
  async handle({ db, resource, query: { limit, cursor } }) {
    const rows = await db
      .select()
      .from(pluginExecutions)
      .where(and(eq(pluginExecutions.pluginId, resource.id), before(pluginExecutions.id, cursor)))
      .orderBy(desc(pluginExecutions.id))
      .limit(limit + 1);
    return toPage(rows, limit, (row) => ({
      execution_id: row.executionId,
      plugin_id: row.pluginId,
      tool_name: row.toolName,
      status: row.status,
      started_at: timestamp(row.startedAt),
      finished_at: timestamp(row.finishedAt),
    }));
  },
});

const getPluginExecution = route({
  id: "getPluginExecution",
  method: "GET",
  path: "/api/v1/plugins/{id}/executions/{execution_id}",
  summary: "Get an execution, with its result and debug messages",
  params: PluginParams.extend({ execution_id: Id }),
  access: onPlugin("plugins:read"),
  response: ExecutionDetail,
  async handle({ env, resource, params }) {
    const json = await env.PLUGIN_EXECUTION.getByName(params.execution_id).detail();
    const detail = JSON.parse(json) as ExecutionDetail | null;
    if (detail?.plugin_id !== resource.id) throw notFound("Execution");
    return detail;
  },
});

const openPluginDebugSocket = route({
  id: "openPluginDebugSocket",
  method: "GET",
  path: "/api/v1/ws/plugin/debug/{execution_id}",
  summary: "Follow or replay a plugin's execution",
  description: "The execution's id is the only credential.",
  params: z.object({ execution_id: z.string() }),
  access: anyone,
  produces: "socket",
  response: z.never(),
  async handle({ env, params, request }) {
    const id = parseId(params.execution_id);
    try {
      if (!id) throw notFound("Execution");
      return await connectSocket(
        env.PLUGIN_EXECUTION.getByName(id),
        {
          credential: null,
          userId: null,
          workspaceId: null,
          room: { name: `plugin_debug_${id}`, secret: "plugins" },
          state: null,
        },
        request,
      );
    } catch (error) {
      if (isApiError(error) && error.kind === "not_found") return refuseWithMessage(error);
      throw error;
    }
  },
});

export const executionRoutes: Route[] = [
  executePlugin,
  listPluginExecutions,
  getPluginExecution,
  openPluginDebugSocket,
];
