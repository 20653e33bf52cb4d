import { and, lt, lte } from "drizzle-orm";
import { DAY_MS } from "../access/meter.ts";
import { apiKeys } from "../access/tables.ts";
import { among, database } from "../platform/db.ts";
import { timestamp } from "../platform/fields.ts";
import { notify } from "../realtime/publish.ts";
import { deviceLogins } from "./tables.ts";

const NOTICES_A_RUN = 500;

/** Warns the owners of keys that will soon expire, and drops old device logins. */
export async function sweep(env: Env, now: number): Promise<void> {
  const db = database(env);
  await db.delete(deviceLogins).where(lt(deviceLogins.expiresAt, now - DAY_MS));
  const isDue = lte(apiKeys.expiryNoticeAt, now);
  const due = await db.select().from(apiKeys).where(isDue).limit(NOTICES_A_RUN);
  if (due.length === 0) return;
  for (const { id, userId, name, expiresAt } of due) {
    if (expiresAt === null || expiresAt <= now) continue;
    await notify(env, userId, {
      kind: "key_expiring",
      key: `key_expiring:${id}:${expiresAt}`,
      title: "An API key expires soon",
      body: `"${name}" stops working at ${timestamp(expiresAt)}.`,
      action_url: "/keys",
    });
  }
  const ids = due.map(({ id }) => id);
  await db
    .update(apiKeys)
    .set({ expiryNoticeAt: null })
    .where(and(among(apiKeys.id, ids), isDue));
}
