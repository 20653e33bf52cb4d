import { and, eq, isNotNull } from "drizzle-orm";
import { workspaces } from "../access/tables.ts";
import { purgeWorkspace as applications } from "../applications/purge.ts";
import { purgeWorkspace as channels } from "../channels/purge.ts";
import { purgeWorkspace as chat } from "../chat/purge.ts";
import { purgeWorkspace as knowledge } from "../knowledge/purge.ts";
import { database } from "../platform/db.ts";
import { logError } from "../platform/log.ts";
import { purgeWorkspace as plugins } from "../plugins/purge.ts";
import { purgeWorkspace as realtime } from "../realtime/purge.ts";
import { purgeWorkspace as triggers } from "../triggers/purge.ts";
import { purgeWorkspace as usage } from "../usage/purge.ts";
import { stopWorkspace as stopWorkflows, purgeWorkspace as workflow } from "../workflow/purge.ts";

/** Each frees what its subject keeps outside D1. Those that can start new work go first. */
const PURGES = [triggers, channels, stopWorkflows, chat, workflow, plugins, knowledge, applications, realtime, usage];

/**
 * Frees a deleted workspace's objects and files, then its rows, which are the only record of those.
 * Never throws: the cron trigger takes up whatever is left.
 */
export async function purgeDeletedWorkspace(env: Env, workspaceId: string): Promise<void> {
  try {
    for (const purge of PURGES) await purge(env, workspaceId);
    await database(env)
      .delete(workspaces)
      .where(and(eq(workspaces.id, workspaceId), isNotNull(workspaces.deletedAt)));
  } catch (error) {
    logError("purge_failed", error, { workspace_id: workspaceId });
  }
}

export async function purgeDeletedWorkspaces(env: Env): Promise<void> {
  const deleted = await database(env)
    .select({ id: workspaces.id })
    .from(workspaces)
    .where(isNotNull(workspaces.deletedAt))
    .limit(10);
  for (const { id } of deleted) await purgeDeletedWorkspace(env, id);
}
