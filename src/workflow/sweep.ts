import { and, eq, lt } from "drizzle-orm";
import { among, database } from "../platform/db.ts";
import { executionObject } from "./executions/object.ts";
import { purgeOrphans } from "./purge.ts";
import { executions } from "./tables.ts";

const STALE_MS = 600_000;

/** Frees what deleted workflows left, wakes silent runs, and drops the rows of runs whose request died before they began. */
export async function sweep(env: Env, now: number): Promise<void> {
  await purgeOrphans(env);
  const db = database(env);
  const stale = await db
    .select({ id: executions.id })
    .from(executions)
    .where(and(eq(executions.status, "running"), lt(executions.updatedAt, now - STALE_MS)))
    .limit(200);
  if (stale.length === 0) return;
  const ids = stale.map(({ id }) => id);
  const exists = await Promise.all(ids.map((id) => executionObject(env, id).recover()));
  const [begun, lost] = [ids.filter((_, index) => exists[index]), ids.filter((_, index) => !exists[index])];
  await db.batch([
    db.update(executions).set({ updatedAt: now }).where(among(executions.id, begun)),
    db.delete(executions).where(among(executions.id, lost)),
  ]);
}
