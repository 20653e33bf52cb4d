import { eq } from "drizzle-orm";
import { database } from "../platform/db.ts";
import { channels } from "./tables.ts";

export async function purgeWorkspace(env: Env, workspaceId: string): Promise<void> {
  const rows = await database(env)
    .select({ id: channels.id })
    .from(channels)
    .where(eq(channels.workspaceId, workspaceId));
  for (const { id } of rows) await env.CHANNEL.getByName(id).purge();
}
