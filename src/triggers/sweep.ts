import { lt } from "drizzle-orm";
import { database } from "../platform/db.ts";
import { triggers } from "./tables.ts";

const OVERDUE_MS = 120_000;

/** Sets the alarm of each schedule that has none: its request died after the write, or D1 was restored. */
export async function sweep(env: Env, now: number): Promise<void> {
  const overdue = await database(env)
    .select({ id: triggers.id })
    .from(triggers)
    .where(lt(triggers.nextRunAt, now - OVERDUE_MS))
    .limit(200);
  await Promise.all(overdue.map(({ id }) => env.TRIGGER.getByName(id).arm(id)));
}
