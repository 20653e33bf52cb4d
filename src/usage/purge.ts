import { eq } from "drizzle-orm";
import { forgetSpend } from "../access/spend.ts";
import { apiKeys } from "../access/tables.ts";
import { among, database } from "../platform/db.ts";
import { deleteLogs } from "./sweep.ts";
import { apiKeyLogs } from "./tables.ts";

const KEYS_A_STEP = 250;
const STEPS = 16;

/** Frees the Gates and logs of a workspace's keys. Rows go as they are done, so a very large one ends over several runs. */
export async function purgeWorkspace(env: Env, workspaceId: string): Promise<void> {
  const db = database(env);
  for (let step = 0; step < STEPS; step++) {
    const keys = await db
      .select({ id: apiKeys.id })
      .from(apiKeys)
      .where(eq(apiKeys.workspaceId, workspaceId))
      .limit(KEYS_A_STEP);
    if (keys.length === 0) return;
    const ids = keys.map(({ id }) => id);
    await Promise.all(ids.map((id) => forgetSpend(env, `key:${id}`)));
    if (!(await deleteLogs(db, among(apiKeyLogs.apiKeyId, ids)))) break;
    await db.delete(apiKeys).where(among(apiKeys.id, ids));
  }
  throw new Error("More keys are left than one run frees. The next run goes on.");
}
