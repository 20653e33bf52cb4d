import { and, inArray, lt, type SQL } from "drizzle-orm";
import { DAY_MS } from "../access/meter.ts";
import { type Db, database } from "../platform/db.ts";
import { numberSetting } from "../platform/settings.ts";
import { apiKeyLogs, usageBatches } from "./tables.ts";

/** Small enough that other queries, which wait behind each step, hardly notice. */
const ROWS_A_STEP = 10_000;
const STEPS = 100;

/** Prunes old request logs. The daily totals stay. */
export async function sweep(env: Env, now: number): Promise<void> {
  const db = database(env);
  await db.delete(usageBatches).where(lt(usageBatches.createdAt, now - 3_600_000));
  const cutoff = now - numberSetting(env, "LOG_RETENTION_DAYS", 30) * DAY_MS;
  // Ids grow with time, so the oldest rows are found without a second index to pay for on every insert.
  const oldest = db.select({ id: apiKeyLogs.id }).from(apiKeyLogs).orderBy(apiKeyLogs.id).limit(ROWS_A_STEP);
  await deleteInSteps(db, and(inArray(apiKeyLogs.id, oldest), lt(apiKeyLogs.createdAt, cutoff)));
}

export async function deleteLogs(db: Db, which: SQL): Promise<boolean> {
  const some = db.select({ id: apiKeyLogs.id }).from(apiKeyLogs).where(which).limit(ROWS_A_STEP);
  return deleteInSteps(db, inArray(apiKeyLogs.id, some));
}

/** False when rows are left for another time. */
async function deleteInSteps(db: Db, step: SQL | undefined): Promise<boolean> {
  for (let taken = 0; taken < STEPS; taken++) {
    if ((await db.delete(apiKeyLogs).where(step)).meta.changes === 0) return true;
  }
  return false;
}
