import { type SQL, sql } from "drizzle-orm";
import { atomically, type Db, type Statement } from "../platform/db.ts";
import { type ApiError, messageOf } from "../platform/errors.ts";

/** A condition that must hold at the moment of a write, and what the caller is told if it does not. */
export type Guard = [holds: SQL | undefined, otherwise: ApiError];

/**
 * Writes all or nothing, if every guard holds. A read before the write would race with other requests, and
 * D1 has no transaction to decide inside, so a failed guard aborts the batch with a JSON path that names it.
 */
export async function writeIf(db: Db, guards: Guard[], statements: Statement[]): Promise<void> {
  const checks = guards.map(([holds], index) =>
    db
      .select({ held: sql`json_extract('{}', case when ${holds} then '$' else ${`guard#${index}`} end)` })
      .from(sql`(select 1)`),
  );
  try {
    await atomically(db, [...checks, ...statements]);
  } catch (error) {
    throw guards[Number(/guard#(\d+)/.exec(messageOf(error))?.[1])]?.[1] ?? error;
  }
}
