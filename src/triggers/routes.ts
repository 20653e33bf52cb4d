import { and, desc, eq } from "drizzle-orm";
import * as z from "zod";
import { requireDelete } from "../access/caller.ts";
import type { Grant } from "../access/grants.ts";
import { anyCaller, type InWorkspace, onResource } from "../http/access.ts";
import { type Access, type Route, route } from "../http/route.ts";
import { before } from "../platform/db.ts";
import { Deleted, Timestamp, timestamp } from "../platform/fields.ts";
import { Id } from "../platform/ids.ts";
import { PageQuery, pageOf, toPage } from "../platform/pages.ts";
import { onWorkflow, requireRunner } from "../workflow/access.ts";
import { checkSchedule } from "./cron.ts";
import { hookRoute } from "./hook.ts";
import { Cron, NewTrigger, TimeZone, TriggerChanges, TriggerView } from "./schema.ts";
import { createTrigger, deleteTrigger, findTrigger, rotateSecret, updateTrigger } from "./store.ts";
import { type TriggerRow, triggers } from "./tables.ts";

const PATH = "/api/v1/triggers/{id}";
const params = z.object({ id: Id });

function onTrigger(grant: Grant): Access<{ id: string }, InWorkspace & { resource: TriggerRow }> {
  return onResource(grant, "Trigger", (db, { id }: { id: string }) => findTrigger(db, id));
}

function present(request: Request, { row, secret }: { row: TriggerRow; secret?: string }): TriggerView {
  const key = secret && row.auth === "key" ? `?key=${secret}` : "";
  return {
    id: row.id,
    workflow_id: row.workflowId,
    type: row.type,
    name: row.name,
    enabled: row.enabled,
    acts_for: { user_id: row.actor.userId, key_id: row.actor.keyId },
    version: row.version,
    inputs: row.inputs,
    webhook: row.webhook && { url: row.webhook.url },
    cron: row.cron,
    timezone: row.timezone,
    next_run_at: timestamp(row.nextRunAt),
    auth: row.auth,
    url: row.type === "webhook" ? new URL(`/api/v1/hooks/${row.id}${key}`, request.url).href : null,
    secret,
    last_run_at: timestamp(row.lastRunAt),
    last_execution_id: row.lastExecutionId,
    last_error: row.lastError,
    created_at: timestamp(row.createdAt),
    updated_at: timestamp(row.updatedAt),
  };
}

export const triggerRoutes: Route[] = [
  route({
    id: "createTrigger",
    method: "POST",
    path: "/api/v1/workflows/{id}/triggers",
    summary: "Add a schedule or an inbound webhook to a workflow",
    description: "Its runs act for the caller, and stop when the caller may no longer run workflows.",
    params,
    body: NewTrigger,
    access: onWorkflow("workflows:update"),
    status: 201,
    response: TriggerView,
    async handle({ env, request, caller, workspace, resource, body }) {
      requireRunner(caller, workspace);
      return present(request, await createTrigger(env, resource, caller, body));
    },
  }),
  route({
    id: "listTriggers",
    method: "GET",
    path: "/api/v1/workflows/{id}/triggers",
    summary: "List a workflow's triggers",
    params,
    query: PageQuery,
    access: onWorkflow("workflows:read"),
    response: pageOf(TriggerView),
    async handle({ db, request, resource, query }) {
      const rows = await db
        .select()
        .from(triggers)
        .where(and(eq(triggers.workflowId, resource.id), before(triggers.id, query.cursor)))
        .orderBy(desc(triggers.id))
        .limit(query.limit + 1);
      return toPage(rows, query.limit, (row) => present(request, { row }));
    },
  }),
  route({
    id: "previewSchedule",
    method: "GET",
    path: "/api/v1/triggers/preview",
    summary: "List the next times of a cron expression",
    query: z.object({
      cron: Cron,
      timezone: TimeZone.default("UTC"),
      after: z.iso.datetime({ offset: true }).optional().describe("Default: now."),
      count: z.coerce.number().int().min(1).max(20).default(5),
    }),
    access: anyCaller,
    response: z.object({ times: z.array(Timestamp) }),
    async handle({ query }) {
      const times = await checkSchedule(query, query.after ? Date.parse(query.after) : Date.now(), query.count);
      return { times: times.map((time) => timestamp(time)) };
    },
  }),
  route({
    id: "getTrigger",
    method: "GET",
    path: PATH,
    summary: "Get a trigger",
    params,
    access: onTrigger("workflows:read"),
    response: TriggerView,
    handle: ({ request, resource }) => present(request, { row: resource }),
  }),
  route({
    id: "updateTrigger",
    method: "PATCH",
    path: PATH,
    summary: "Change a trigger, which from then on acts for the caller",
    params,
    body: TriggerChanges,
    access: onTrigger("workflows:update"),
    response: TriggerView,
    async handle({ env, request, caller, workspace, resource, body }) {
      requireRunner(caller, workspace);
      return present(request, { row: await updateTrigger(env, resource, caller, body) });
    },
  }),
  route({
    id: "rotateTriggerSecret",
    method: "POST",
    path: `${PATH}/rotate`,
    summary: "Replace an inbound webhook's secret, ending the old one at once",
    params,
    access: onTrigger("workflows:update"),
    response: TriggerView,
    async handle({ env, request, caller, workspace, resource }) {
      requireRunner(caller, workspace);
      return present(request, await rotateSecret(env, resource, caller));
    },
  }),
  route({
    id: "deleteTrigger",
    method: "DELETE",
    path: PATH,
    summary: "Delete a trigger",
    params,
    access: onTrigger("workflows:delete_own"),
    response: Deleted,
    async handle({ env, caller, workspace, resource }) {
      requireDelete(caller, workspace, "workflows", resource);
      await deleteTrigger(env, resource);
      return { id: resource.id, deleted: true as const };
    },
  }),
  hookRoute,
];
