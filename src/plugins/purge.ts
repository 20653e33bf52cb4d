import { desc, eq, inArray, type SQL } from "drizzle-orm";
import { among, database } from "../platform/db.ts";
import { pluginExecutions, plugins } from "./tables.ts";

const PURGED_AT_ONCE = 50;

export async function purgeWorkspace(env: Env, workspaceId: string): Promise<void> {
  const owned = database(env).select({ id: plugins.id }).from(plugins).where(eq(plugins.workspaceId, workspaceId));
  await purgeExecutions(env, inArray(pluginExecutions.pluginId, owned));
}

/** Deletes the matching executions but the newest `keep`. Each object goes before the row that leads to it. */
export async function purgeExecutions(env: Env, which: SQL | undefined, keep = 0): Promise<void> {
  const db = database(env);
  const { executionId, id } = pluginExecutions;
  for (;;) {
    const rows = await db
      .select({ executionId })
      .from(pluginExecutions)
      .where(which)
      .orderBy(desc(id))
      .limit(PURGED_AT_ONCE)
      .offset(keep);
    if (rows.length === 0) return;
    const ids = rows.map((row) => row.executionId);
    await Promise.all(ids.map((name) => env.PLUGIN_EXECUTION.getByName(name).purge()));
    await db.delete(pluginExecutions).where(among(executionId, ids));
  }
}
