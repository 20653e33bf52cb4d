import { and, eq } from "drizzle-orm";
import { among, database } from "../platform/db.ts";
import { triggers } from "./tables.ts";

const AT_ONCE = 50;

/** Rows go as they are done, since a workspace may have more schedules than one invocation can call. */
export async function purgeWorkspace(env: Env, workspaceId: string): Promise<void> {
  const db = database(env);
  const schedules = and(eq(triggers.workspaceId, workspaceId), eq(triggers.type, "schedule"));
  for (;;) {
    const ids = (await db.select({ id: triggers.id }).from(triggers).where(schedules).limit(AT_ONCE)).map(
      ({ id }) => id,
    );
    if (ids.length === 0) return;
    await Promise.all(ids.map((id) => env.TRIGGER.getByName(id).destroy()));
    await db.delete(triggers).where(among(triggers.id, ids));
  }
}
