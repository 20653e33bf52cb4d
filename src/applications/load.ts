import { and, eq, isNull, type SQL, sql } from "drizzle-orm";
import { workspaces } from "../access/tables.ts";
import { type AgentConfig, agentConfig } from "../agent/config.ts";
import type { Db } from "../platform/db.ts";
import { rememberServing } from "../providers/load.ts";
import { servingColumn } from "../providers/serving.ts";
import { LIMITS } from "./limits.ts";
import { type ApplicationRow, applications } from "./tables.ts";

/** An application as it runs: every agent field is present, and `budget` and `dailyTurns` are those that apply. */
export interface Application extends ApplicationRow {
  config: AgentConfig;
}

export interface FoundApplication extends Application {
  /** The workspace's switch for all its public applications. */
  publicAccess: boolean;
  /** The provider keys behind its models, for `primeModels` alone. Never to be shown or stored. */
  serving: string;
}

export function withDefaults(row: ApplicationRow): Application {
  const config = agentConfig(row.config);
  // Strangers can reach these, so they are never without a cap.
  if (!row.isPublic && row.type !== "channel") return { ...row, config };
  return {
    ...row,
    config,
    budget: row.budget ?? { usd: LIMITS.defaultDailyUsd, period: "day" },
    dailyTurns: row.dailyTurns ?? LIMITS.defaultDailyTurns,
  };
}

export async function findApplication(db: Db, id: string): Promise<FoundApplication | undefined> {
  return asFound(await queriesOf(db).byId.get({ id }));
}

export async function findApplicationByName(
  db: Db,
  workspaceId: string,
  name: string,
): Promise<FoundApplication | undefined> {
  return asFound(await queriesOf(db).byName.get({ workspaceId, name }));
}

/** Lets a turn begin without a second query. A key that cannot be used is left for the turn to report. */
export async function primeModels(env: Env, { workspaceId, config, serving }: FoundApplication): Promise<void> {
  await rememberServing(env, workspaceId, [config.model, ...config.fallback_models], serving).catch(() => {});
}

interface Row {
  row: ApplicationRow;
  publicAccess: boolean;
  serving: string;
}

type Queries = Record<"byId" | "byName", { get(values: Record<string, string>): Promise<Row | undefined> }>;

/** Every turn runs one of these, and building the SQL would take longer than running it. */
const prepared = new WeakMap<Db, Queries>();

function queriesOf(db: Db): Queries {
  const known = prepared.get(db);
  if (known) return known;
  const names = sql`select applications.config ->> 'model'
    union all select value from json_each(applications.config, '$.fallback_models')`;
  const where = (...conditions: SQL[]): Queries["byId"] =>
    db
      .select({ row: applications, publicAccess: workspaces.publicAccess, serving: servingColumn(names) })
      .from(applications)
      .innerJoin(workspaces, eq(workspaces.id, applications.workspaceId))
      .where(and(...conditions, isNull(workspaces.deletedAt)))
      .prepare();
  const queries = {
    byId: where(eq(applications.id, sql.placeholder("id"))),
    byName: where(
      eq(applications.workspaceId, sql.placeholder("workspaceId")),
      eq(applications.name, sql.placeholder("name")),
    ),
  };
  prepared.set(db, queries);
  return queries;
}

function asFound(found: Row | undefined): FoundApplication | undefined {
  return found && { ...withDefaults(found.row), publicAccess: found.publicAccess, serving: found.serving };
}
