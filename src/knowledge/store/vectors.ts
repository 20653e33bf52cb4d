import { Estimator, quantise, rotate, similarity } from "./quantise.ts";
import type { Hit } from "./schema.ts";

/** Sketches share rows, so that a search reads a few hundred rows and keeps nothing in memory between searches. */
const SKETCHES_IN_BLOCK = 256;
/** A sketch in a block: its chunk's id in 8 bytes, its fidelity in 4, 4 unused, then its bits. */
const HEADER_BYTES = 16;
/** The most vectors that one search reads. Only tens of thousands of near copies reach it. */
const MOST_READ = 20_000;
const READ_AT_ONCE = 128;

type BlockRow = { block: number; count: number; bytes: ArrayBuffer };

/** Vectors of another model, or of another length, cannot be compared. */
function spaceOf(model: string, vector: Float32Array): string {
  return `${model} ${vector.length}`;
}

export function insertVectors(sql: SqlStorage, model: string, entries: { id: number; vector: Float32Array }[]): void {
  for (const [space, waiting] of Map.groupBy(entries, ({ vector }) => spaceOf(model, vector))) {
    while (waiting.length > 0) {
      const { block, count, bytes } = blockWithRoom(sql, space);
      const added = waiting.splice(0, SKETCHES_IN_BLOCK - count).map(({ id, vector }) => {
        const quantised = quantise(rotate(vector));
        sql.exec("insert into vectors values (?, ?, ?)", id, block, quantised.bytes);
        const sketch = Buffer.alloc(HEADER_BYTES + quantised.bits.length);
        sketch.writeDoubleLE(id, 0);
        sketch.writeFloatLE(quantised.fidelity, 8);
        sketch.set(quantised.bits, HEADER_BYTES);
        return sketch;
      });
      saveBlock(sql, block, count + added.length, [new Uint8Array(bytes), ...added]);
    }
  }
}

/** Deletes the vectors of the chunks from `first` to `last`. */
export function deleteVectors(sql: SqlStorage, first: number, last: number): void {
  const deleted = sql.exec<{ block: number }>(
    "delete from vectors where id between ? and ? returning block",
    first,
    last,
  );
  for (const block of new Set(Array.from(deleted, (row) => row.block))) {
    const { count, bytes } = sql.exec<BlockRow>("select * from sketches where block = ?", block).one();
    const width = bytes.byteLength / count;
    const kept = Array.from({ length: count }, (_, at) => Buffer.from(bytes, at * width, width)).filter((sketch) => {
      const id = sketch.readDoubleLE(0);
      return id < first || id > last;
    });
    saveBlock(sql, block, kept.length, kept);
  }
}

/** The nearest vectors by cosine. Reads them in the order of their sketches, until no sketch promises better. */
export function searchVectors(
  sql: SqlStorage,
  model: string,
  vector: Float32Array,
  isVisible: (id: number) => boolean,
  limit: number,
): Hit[] {
  const query = rotate(vector);
  const candidates = scanSketches(sql, spaceOf(model, vector), query, isVisible);
  let best: Hit[] = [];
  for (let at = 0; at < candidates.length; at += READ_AT_ONCE) {
    const toBeat = best[limit - 1]?.score ?? -Infinity;
    const batch = candidates.slice(at, at + READ_AT_ONCE).filter(({ score }) => score >= toBeat);
    if (batch.length === 0) break;
    const rows = sql.exec<{ id: number; bytes: ArrayBuffer }>(
      "select id, bytes from vectors where id in (select value from json_each(?))",
      JSON.stringify(batch.map(({ id }) => id)),
    );
    for (const { id, bytes } of rows) best.push({ id, score: Math.min(1, similarity(query, bytes)) });
    best = highest(best, limit);
  }
  return best;
}

/** The most promising chunks, each with the best similarity that it is likely to have. */
function scanSketches(sql: SqlStorage, space: string, query: Float32Array, isVisible: (id: number) => boolean): Hit[] {
  const estimator = new Estimator(query);
  const width = HEADER_BYTES + query.length / 8;
  let found: Hit[] = [];
  let floor = -Infinity;
  for (const { bytes } of sql.exec<BlockRow>("select bytes from sketches where space = ?", space)) {
    const [view, words] = [new DataView(bytes), new Int32Array(bytes)];
    for (let start = 0; start < bytes.byteLength; start += width) {
      const id = view.getFloat64(start, true);
      if (!isVisible(id)) continue;
      const score = estimator.upperBound(words, (start + HEADER_BYTES) / 4, view.getFloat32(start + 8, true));
      if (score > floor) found.push({ id, score });
    }
    if (found.length >= 2 * MOST_READ) {
      found = highest(found, MOST_READ);
      floor = found.at(-1)?.score ?? floor;
    }
  }
  return highest(found, MOST_READ);
}

function highest(hits: Hit[], count: number): Hit[] {
  return hits.sort((a, b) => b.score - a.score).slice(0, count);
}

function blockWithRoom(sql: SqlStorage, space: string): BlockRow {
  const [open] = sql.exec<BlockRow>(
    "select * from sketches where space = ? and count < ? limit 1",
    space,
    SKETCHES_IN_BLOCK,
  );
  return open ?? sql.exec<BlockRow>("insert into sketches values (null, ?, 0, x'') returning *", space).one();
}

function saveBlock(sql: SqlStorage, block: number, count: number, parts: Uint8Array[]): void {
  if (count === 0) sql.exec("delete from sketches where block = ?", block);
  else sql.exec("update sketches set count = ?, bytes = ? where block = ?", count, Buffer.concat(parts), block);
}
