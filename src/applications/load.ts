import { and, eq, isNull, type SQL } from "drizzle-orm";
import { workspaces } from "../access/tables.ts";
import { type AgentConfig, agentConfig } from "../agent/config.ts";
import type { Db } from "../platform/db.ts";
import { LIMITS } from "./limits.ts";
import { type ApplicationRow, applications } from "./tables.ts";

/** An application as it runs: every agent field is present, and `budget` and `dailyTurns` are those that apply. */
export interface Application extends ApplicationRow {
  config: AgentConfig;
}

export interface FoundApplication extends Application {
  /** The workspace's switch for all its public applications. */
  publicAccess: boolean;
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

export function findApplication(db: Db, id: string): Promise<FoundApplication | undefined> {
  return find(db, eq(applications.id, id));
}

export function findApplicationByName(
  db: Db,
  workspaceId: string,
  name: string,
): Promise<FoundApplication | undefined> {
  return find(db, and(eq(applications.workspaceId, workspaceId), eq(applications.name, name)));
}

async function find(db: Db, condition: SQL | undefined): Promise<FoundApplication | undefined> {
  const found = await db
    .select({ row: applications, publicAccess: workspaces.publicAccess })
    .from(applications)
    .innerJoin(workspaces, eq(workspaces.id, applications.workspaceId))
    .where(and(condition, isNull(workspaces.deletedAt)))
    .get();
  return found && { ...withDefaults(found.row), publicAccess: found.publicAccess };
}
