import { fileKey } from "../originals.ts";
import type { BaseSettings } from "../tables.ts";
import { chunkId } from "./schema.ts";
import { deleteVectors } from "./vectors.ts";

const CHUNKS_IN_STEP = 1_000;
const REVISIONS_IN_STEP = 200;
const FILES_IN_STEP = 500;
const UPLOAD_DEADLINE_MS = 24 * 3_600_000;

/** Marks a file that is about to be written, so that it is freed if no document ever claims it. */
export function expectFile(sql: SqlStorage, file: string): void {
  sql.exec("insert into dead_files values (?, ?)", file, Date.now() + UPLOAD_DEADLINE_MS);
}

/** Frees an expected file soon. One that a document has claimed meanwhile is left alone. */
export function abandonFile(sql: SqlStorage, file: string): void {
  sql.exec("update dead_files set due = 0 where file = ?", file);
}

/** When there is next something to free, or null. */
export function garbageDue(sql: SqlStorage): number | null {
  const query = "select iif(exists (select 1 from dead_revisions), 0, (select min(due) from dead_files)) as due";
  return sql.exec<{ due: number | null }>(query).one().due;
}

/** Frees a bounded amount of what searches no longer see. */
export async function collectGarbage(env: Env, storage: DurableObjectStorage, base: BaseSettings): Promise<void> {
  const { sql } = storage;
  storage.transactionSync(() => deleteDeadChunks(sql));
  const due = sql.exec<{ file: string }>(
    "select file from dead_files where due <= ? limit ?",
    Date.now(),
    FILES_IN_STEP,
  );
  const files = Array.from(due, ({ file }) => file);
  if (files.length === 0) return;
  await env.FILES.delete(files.map((file) => fileKey(base, file)));
  sql.exec("delete from dead_files where file in (select value from json_each(?))", JSON.stringify(files));
}

function deleteDeadChunks(sql: SqlStorage): void {
  const dead = sql.exec<{ revision: number }>("select * from dead_revisions limit ?", REVISIONS_IN_STEP).toArray();
  let budget = CHUNKS_IN_STEP;
  for (const { revision } of dead) {
    const ids = sql
      .exec<{ id: number }>(
        "select id from chunks where id >= ? and id < ? order by id limit ?",
        chunkId(revision, 0),
        chunkId(revision + 1, 0),
        budget,
      )
      .toArray();
    const [first, last] = [ids[0]?.id ?? 0, ids.at(-1)?.id ?? -1];
    for (const { id } of ids) sql.exec("delete from keywords where rowid = cast(? as integer)", id);
    sql.exec("delete from chunks where id between ? and ?", first, last);
    deleteVectors(sql, first, last);
    budget -= ids.length;
    if (budget === 0) break;
    sql.exec("delete from dead_revisions where revision = ?", revision);
  }
  // The full-text index only marks a deletion. Merging is what gives the pages back.
  if (dead.length > 0) sql.exec("insert into keywords (keywords, rank) values ('merge', 500)");
}
