import { and, type Column, desc, eq, gte, lt, type SQL, sql } from "drizzle-orm";
import { DAY_MS, dateOf } from "../access/meter.ts";
import type { Db } from "../platform/db.ts";
import { apiKeyLogs, modelTotals, requestTotals } from "./tables.ts";

const TOP_ENDPOINTS = 10;
const TOP_GROUPS = 100;

export interface Spend {
  calls: number;
  input_tokens: number;
  output_tokens: number;
  tokens: number;
  cost_usd: number;
}

export interface KeyDay extends Spend {
  date: string;
  requests: number;
  failures: number;
  totalMs: number;
}

const sum = (column: Column): SQL<number> => sql<number>`coalesce(sum(${column}), 0)`;

// Named, because a batch reads its rows by column name.
const SPEND = {
  calls: sum(modelTotals.calls).as("calls"),
  input_tokens: sum(modelTotals.inputTokens).as("input"),
  output_tokens: sum(modelTotals.outputTokens).as("output"),
  tokens: sql<number>`${sum(modelTotals.inputTokens)} + ${sum(modelTotals.outputTokens)}`.as("tokens"),
  cost_usd: sql<number>`round(${sum(modelTotals.costUsd)}, 10)`.as("cost"),
};

const NO_SPEND: Spend = { calls: 0, input_tokens: 0, output_tokens: 0, tokens: 0, cost_usd: 0 };

/** The last `days` UTC dates, oldest first, today included. */
function lastDates(days: number): string[] {
  const now = Date.now();
  return Array.from({ length: days }, (_, index) => dateOf(now - (days - 1 - index) * DAY_MS));
}

export function totalSpend(parts: Spend[]): Spend {
  const total = { ...NO_SPEND };
  for (const part of parts) {
    for (const name of Object.keys(total) as (keyof Spend)[]) total[name] += part[name];
  }
  return { ...total, cost_usd: Number(total.cost_usd.toFixed(10)) };
}

/** Read from the daily totals, so the time taken does not grow with the number of requests. */
export async function keyUsage(
  db: Db,
  keyId: string,
  days: number,
): Promise<{ daily: KeyDay[]; endpoints: { endpoint: string; method: string; count: number }[] }> {
  const dates = lastDates(days);
  const [since = ""] = dates;
  const { date, method, endpoint } = requestTotals;
  const recent = and(eq(requestTotals.keyId, keyId), gte(date, since));
  const [requests, endpoints, spends] = await db.batch([
    db
      .select({
        date,
        requests: sum(requestTotals.requests).as("requests"),
        failures: sum(requestTotals.failures).as("failures"),
        totalMs: sum(requestTotals.totalMs).as("total_ms"),
      })
      .from(requestTotals)
      .where(recent)
      .groupBy(date),
    db
      .select({ endpoint, method, count: sum(requestTotals.requests).as("count") })
      .from(requestTotals)
      .where(recent)
      .groupBy(endpoint, method)
      .orderBy(sql`count desc`, endpoint)
      .limit(TOP_ENDPOINTS),
    db
      .select({ date: modelTotals.date, ...SPEND })
      .from(modelTotals)
      .where(and(eq(modelTotals.keyId, keyId), gte(modelTotals.date, since)))
      .groupBy(modelTotals.date),
  ]);
  const daily = dates.map((day) => ({
    ...(requests.find((row) => row.date === day) ?? { requests: 0, failures: 0, totalMs: 0 }),
    ...(spends.find((row) => row.date === day) ?? NO_SPEND),
    date: day,
  }));
  return { daily, endpoints };
}

export async function keyLogs(
  db: Db,
  keyId: string,
  limit: number,
  before: number | undefined,
): Promise<(typeof apiKeyLogs.$inferSelect)[]> {
  return db
    .select()
    .from(apiKeyLogs)
    .where(and(eq(apiKeyLogs.apiKeyId, keyId), before === undefined ? undefined : lt(apiKeyLogs.id, before)))
    .orderBy(desc(apiKeyLogs.id))
    .limit(limit);
}

export type Grouped = Spend & { group: string };

/** Every day of the span, and the costliest keys, applications and models. */
export async function workspaceUsage(
  db: Db,
  workspaceId: string,
  days: number,
  only: SQL | undefined,
): Promise<Record<"days" | "keys" | "applications" | "models", Grouped[]>> {
  const dates = lastDates(days);
  const recent = and(eq(modelTotals.workspaceId, workspaceId), gte(modelTotals.date, dates[0] ?? ""), only);
  const by = (column: Column) =>
    db
      .select({ group: sql<string>`${column}`.as("grouped"), ...SPEND })
      .from(modelTotals)
      .where(recent)
      .groupBy(sql`grouped`)
      .orderBy(sql`cost desc, tokens desc`)
      .limit(TOP_GROUPS);
  const [used, keys, applications, models] = await db.batch([
    by(modelTotals.date),
    by(modelTotals.keyId),
    by(modelTotals.applicationId),
    by(modelTotals.model),
  ]);
  const everyDay = dates.map((group) => used.find((row) => row.group === group) ?? { ...NO_SPEND, group });
  return { days: everyDay, keys, applications, models };
}
