import type { Scope } from "../../bundles/kinds/kind.ts";
import type { BackupRecord } from "../format.ts";

/** How far a source has been read: a row's key, and a place within that row's own contents. */
export type Position = [key: string, within: string];

/** A step that found nothing has no record. It still counts, so that a page makes a bounded number of calls. */
export interface Step {
  record?: BackupRecord;
  position: Position;
}

/** Reads one kind of record in an order that later changes do not disturb. */
export type Source = (scope: Scope, after: Position) => AsyncGenerator<Step>;

/** Every row after `after`, fetched a few at a time by `fetch`. */
export async function* inBatches<Row>(
  after: Position,
  fetch: (after: Position) => PromiseLike<Row[]>,
  step: (row: Row) => Step,
): AsyncGenerator<Step> {
  for (let position = after, rows = await fetch(position); rows.length > 0; rows = await fetch(position)) {
    for (const row of rows) {
      const found = step(row);
      position = found.position;
      yield found;
    }
  }
}
