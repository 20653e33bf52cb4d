import { type SQL, sql } from "drizzle-orm";
import type { SQLiteColumn } from "drizzle-orm/sqlite-core";
import { atomically, type Db, type Statement } from "../platform/db.ts";
import { ApiError, messageOf } from "../platform/errors.ts";

/** A condition that must hold at the moment of a write, and what the caller is told if it does not. */
export type Guard = [holds: SQL | undefined, otherwise: ApiError];

/** Holds while the workspace has fewer than `limit` rows in the table that `owner` is the workspace column of. */
export function roomFor(things: string, owner: SQLiteColumn, workspaceId: string, limit: number): Guard {
  return [
    sql`(select count(*) from ${owner.table} where ${owner} = ${workspaceId}) < ${limit}`,
    new ApiError("unprocessable", `A workspace has at most ${limit} ${things}.`),
  ];
}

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
