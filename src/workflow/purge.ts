import { and, eq, inArray, isNull, type SQL } from "drizzle-orm";
import { among, database } from "../platform/db.ts";
import { executionObject } from "./executions/object.ts";
import { executions, workflows } from "./tables.ts";

const BATCH = 50;

const unfinished = (): SQL => inArray(executions.status, ["running", "waiting"]);

/** Frees each object before its row, which is the only record of it. */
async function freeExecutions(env: Env, which: SQL | undefined, batches = Number.POSITIVE_INFINITY): Promise<void> {
  const db = database(env);
  for (let batch = 0; batch < batches; batch++) {
    const ids = (await db.select({ id: executions.id }).from(executions).where(which).limit(BATCH)).map(({ id }) => id);
    if (ids.length === 0) return;
    await Promise.all(ids.map((id) => executionObject(env, id).destroy()));
    await db.delete(executions).where(among(executions.id, ids));
  }
}

/** Freeing a long history takes many invocations, and a run must not go on calling out meanwhile. */
export function stopWorkspace(env: Env, workspaceId: string): Promise<void> {
  return freeExecutions(env, and(eq(executions.workspaceId, workspaceId), unfinished()));
}

export function purgeWorkspace(env: Env, workspaceId: string): Promise<void> {
  return freeExecutions(env, eq(executions.workspaceId, workspaceId));
}

/** The executions that answered a session hold its messages, so they go with it. */
export function purgeSessionExecutions(env: Env, sessionKey: string): Promise<void> {
  return freeExecutions(env, eq(executions.sessionKey, sessionKey));
}

export function purgeExecution(env: Env, id: string): Promise<void> {
  return freeExecutions(env, eq(executions.id, id), 1);
}

/** The executions of deleted workflows, as many as one invocation can afford. Those still under way go first. */
export async function purgeOrphans(env: Env): Promise<void> {
  await freeExecutions(env, and(isNull(executions.workflowId), unfinished()), 10);
  await freeExecutions(env, isNull(executions.workflowId), 10);
}

/** Its versions and triggers go with it. Its executions vanish at once, and are stopped and freed just after. */
export async function deleteWorkflow(env: Env, id: string, waitUntil: (work: Promise<unknown>) => void): Promise<void> {
  await database(env).delete(workflows).where(eq(workflows.id, id));
  waitUntil(purgeOrphans(env));
}
