import { and, eq } from "drizzle-orm";
import { database } from "../platform/db.ts";
import { triggers } from "./tables.ts";

export async function purgeWorkspace(env: Env, workspaceId: string): Promise<void> {
  const schedules = await database(env)
    .select({ id: triggers.id })
    .from(triggers)
    .where(and(eq(triggers.workspaceId, workspaceId), eq(triggers.type, "schedule")));
  await Promise.all(schedules.map(({ id }) => env.TRIGGER.getByName(id).destroy()));
}
