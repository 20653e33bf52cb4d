import { lt } from "drizzle-orm";
import { DAY_MS } from "../access/meter.ts";
import { logins } from "../access/tables.ts";
import { atomically, database } from "../platform/db.ts";
import { LIMITS } from "./limits.ts";
import { invitations } from "./tables.ts";

/** Drops idle sign-ins and expired invitations, which are refused already. */
export async function sweep(env: Env, now: number): Promise<void> {
  const db = database(env);
  await atomically(db, [
    db.delete(logins).where(lt(logins.usedAt, now - LIMITS.idleLoginDays * DAY_MS)),
    db.delete(invitations).where(lt(invitations.expiresAt, now)),
  ]);
}
