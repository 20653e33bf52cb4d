import { type Column, lt, type SQL, sql } from "drizzle-orm";
import type { BatchItem } from "drizzle-orm/batch";
import { type DrizzleD1Database, drizzle } from "drizzle-orm/d1";
import { ApiError, messageOf } from "./errors.ts";

export type Db = DrizzleD1Database;
export type Statement = BatchItem<"sqlite">;

const databases = new WeakMap<D1Database, Db>();

export function database(env: Env): Db {
  let db = databases.get(env.DB);
  if (!db) {
    db = drizzle(env.DB);
    databases.set(env.DB, db);
  }
  return db;
}

/** Runs all or none. D1 has no interactive transactions, so this is the only atomic write. */
export async function atomically(db: Db, [first, ...rest]: Statement[]): Promise<void> {
  if (first) await db.batch([first, ...rest]);
}

/** `column IN (…)` as one bound value, since a statement takes at most 100. */
export function among(column: Column, values: readonly string[]): SQL {
  return sql`${column} in (select value from json_each(${JSON.stringify(values)}))`;
}

/** The condition for a newest-first page. */
export function before(id: Column, cursor: string | undefined): SQL | undefined {
  return cursor === undefined ? undefined : lt(id, cursor);
}

/** Lets a unique index decide a conflict, which a read before the write could not do safely. */
export async function orConflict<T>(write: PromiseLike<T>, message: string): Promise<T> {
  try {
    return await write;
  } catch (error) {
    throw messageOf(error).includes("UNIQUE constraint failed") ? new ApiError("conflict", message) : error;
  }
}
