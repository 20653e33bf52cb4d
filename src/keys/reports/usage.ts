import * as z from "zod";
import { apiKeys } from "../../access/tables.ts";
import { applications } from "../../applications/tables.ts";
import { inWorkspace } from "../../http/access.ts";
import { type Route, route } from "../../http/route.ts";
import { among } from "../../platform/db.ts";
import { Timestamp, timestamp } from "../../platform/fields.ts";
import { PageQuery, pageOf, toPage } from "../../platform/pages.ts";
import { LIMITS } from "../../usage/limits.ts";
import { type Grouped, keyLogs, keyUsage, totalSpend, workspaceUsage } from "../../usage/reports.ts";
import { modelTotals } from "../../usage/tables.ts";
import { KeyPath, onKey } from "../authority.ts";

const Days = z.coerce.number().int().min(1).max(LIMITS.statsDays).describe("UTC days, today included.");

const Spend = z
  .object({
    calls: z.number().describe("Model calls."),
    input_tokens: z.number(),
    output_tokens: z.number(),
    tokens: z.number(),
    cost_usd: z.number(),
  })
  .meta({ id: "Spend" });

const stats = route({
  id: "getApiKeyStats",
  method: "GET",
  path: "/api/v1/api-keys/{id}/stats",
  summary: "Sum up a key's requests, tokens and cost",
  params: KeyPath,
  query: z.object({ days: Days.default(7) }),
  access: onKey("keys:read", "workspace", { revoked: true }),
  response: Spend.extend({
    days: z.number(),
    total_requests: z.number(),
    successful_requests: z.number(),
    failed_requests: z.number().describe("Those answered with a status of 400 or above."),
    success_rate: z.number().describe("In percent."),
    avg_response_time_ms: z.number().describe("Until the reply begins, for a stream."),
    top_endpoints: z.array(z.object({ endpoint: z.string(), method: z.string(), count: z.number() })),
    daily: z.array(Spend.extend({ date: z.string(), requests: z.number(), failed_requests: z.number() })),
  }).meta({ id: "ApiKeyStats" }),
  async handle({ db, key, query }) {
    const { daily, endpoints } = await keyUsage(db, key.id, query.days);
    const total = (name: "requests" | "failures" | "totalMs"): number => daily.reduce((sum, day) => sum + day[name], 0);
    const requests = total("requests");
    const successes = requests - total("failures");
    const each = (amount: number): number => (requests ? Math.round((amount / requests) * 100) / 100 : 0);
    return {
      days: query.days,
      total_requests: requests,
      successful_requests: successes,
      failed_requests: total("failures"),
      success_rate: each(successes * 100),
      avg_response_time_ms: each(total("totalMs")),
      top_endpoints: endpoints,
      ...totalSpend(daily),
      daily: daily.map(({ failures, totalMs: _, ...day }) => ({ ...day, failed_requests: failures })),
    };
  },
});

const logs = route({
  id: "listApiKeyLogs",
  method: "GET",
  path: "/api/v1/api-keys/{id}/logs",
  summary: "List a key's requests, newest first",
  params: KeyPath,
  query: PageQuery.extend({ cursor: z.coerce.number().int().min(1).optional() }),
  access: onKey("keys:read", "workspace", { revoked: true }),
  response: pageOf(
    z
      .object({
        id: z.string(),
        api_key_id: z.string(),
        request_id: z.string(),
        endpoint: z.string().describe("The route's pattern, without the ids in the path."),
        method: z.string(),
        status_code: z.number(),
        ip_address: z.string(),
        user_agent: z.string().nullable(),
        response_time_ms: z.number(),
        error_message: z.string().nullable(),
        created_at: Timestamp,
      })
      .meta({ id: "ApiKeyLog" }),
  ),
  async handle({ db, key, query: { limit, cursor } }) {
    const entries = (await keyLogs(db, key.id, limit + 1, cursor)).map((row) => ({
      id: String(row.id),
      api_key_id: row.apiKeyId,
      request_id: row.requestId,
      endpoint: row.endpoint,
      method: row.method,
      status_code: row.statusCode,
      ip_address: row.ipAddress,
      user_agent: row.userAgent,
      response_time_ms: row.responseTimeMs,
      error_message: row.errorMessage,
      created_at: timestamp(row.createdAt),
    }));
    return toPage(entries, limit, (entry) => entry);
  },
});

const Named = Spend.extend({
  id: z.string().nullable().describe("Null for calls made without one."),
  name: z.string().nullable(),
}).meta({ id: "NamedSpend" });

const usage = route({
  id: "getWorkspaceUsage",
  method: "GET",
  path: "/api/v1/workspaces/{workspace_id}/usage",
  summary: "Sum up tokens and cost by day, key, application and model",
  description: "Keys, applications and models are each cut off after the 100 costliest.",
  params: z.object({ workspace_id: z.string() }),
  query: z.object({ days: Days.default(30) }),
  access: inWorkspace("applications:read"),
  response: z
    .object({
      days: z.number(),
      totals: Spend,
      by_day: z.array(Spend.extend({ date: z.string() })),
      by_key: z.array(Named),
      by_application: z.array(Named),
      by_model: z.array(Spend.extend({ model: z.string() })),
    })
    .meta({ id: "WorkspaceUsage" }),
  async handle({ db, caller, workspace, query }) {
    // A key bound to applications is held by end users, and sees only its own use.
    const own = caller.applicationIds && caller.keyId ? among(modelTotals.keyId, [caller.keyId]) : undefined;
    const used = await workspaceUsage(db, workspace.id, query.days, own);
    const ids = (rows: Grouped[]): string[] => rows.map(({ group }) => group);
    const [keyNames, applicationNames] = await db.batch([
      db
        .select({ id: apiKeys.id, name: apiKeys.name })
        .from(apiKeys)
        .where(among(apiKeys.id, ids(used.keys))),
      db
        .select({ id: applications.id, name: applications.name })
        .from(applications)
        .where(among(applications.id, ids(used.applications))),
    ]);
    const named = (rows: Grouped[], names: { id: string; name: string }[]): z.output<typeof Named>[] =>
      rows.map(({ group, ...spend }) => ({
        id: group || null,
        name: names.find(({ id }) => id === group)?.name ?? null,
        ...spend,
      }));
    return {
      days: query.days,
      totals: totalSpend(used.days),
      by_day: used.days.map(({ group, ...spend }) => ({ date: group, ...spend })),
      by_key: named(used.keys, keyNames),
      by_application: named(used.applications, applicationNames),
      by_model: used.models.map(({ group, ...spend }) => ({ model: group, ...spend })),
    };
  },
});

export const usageRoutes: Route[] = [stats, logs, usage];
