import type { LoggedEvent, RunStatus } from "./events.ts";
import { piecesOf } from "./pieces.ts";

/** The host's tables, as one step of its owner's schema. */
export const RUN_TABLES = `
  CREATE TABLE runs (
    number INTEGER PRIMARY KEY, id TEXT NOT NULL, state TEXT NOT NULL, cancelled INTEGER NOT NULL,
    start_id INTEGER, done_id INTEGER, attempts INTEGER NOT NULL, progress INTEGER NOT NULL,
    started_at INTEGER, wake_at INTEGER, ended_at INTEGER, input TEXT NOT NULL
  );
  CREATE TABLE run_events (last_id INTEGER PRIMARY KEY, events TEXT NOT NULL);
  CREATE TABLE run_marks (position INTEGER PRIMARY KEY, lines TEXT NOT NULL);`;

/** Characters in a row. Three bytes each still stay under the platform's 2 MB. */
const ROW_LENGTH = 128_000;
const PRUNED = "run_events_pruned";
const COLUMNS = `number, id, state, cancelled, start_id AS startId, done_id AS doneId, attempts, progress,
  started_at AS startedAt, wake_at AS wakeAt, ended_at AS endedAt, input`;

export type RunState = "queued" | "running" | "waiting" | RunStatus;

export interface RunRecord<Input = unknown> {
  readonly number: number;
  readonly id: string;
  readonly input: Input;
  state: RunState;
  cancelled: boolean;
  /** The event id that stands for the run's start. Its events have the ids after it, without a gap. */
  startId: number | null;
  doneId: number | null;
  /** Recoveries since `progress` last grew. */
  attempts: number;
  progress: number;
  startedAt: number | null;
  /** When a waiting run goes on by itself. */
  wakeAt: number | null;
  endedAt: number | null;
}

/** A text chunk remembers its step, so that the step's next attempt knows what it has already sent. */
export type StoredEvent = LoggedEvent & { step?: string };

type Row = Record<string, SqlStorageValue>;

/**
 * The runs of one object, their events, and the checkpoints of the active one. Runs take turns, so each is
 * one range of event ids. No table has a second index: each would add a row written to every commit.
 */
export class RunStore<Input> {
  readonly #storage: DurableObjectStorage;
  readonly #sql: SqlStorage;

  constructor(storage: DurableObjectStorage) {
    this.#storage = storage;
    this.#sql = storage.sql;
  }

  add(id: string, input: Input): RunRecord<Input> {
    const { number } = this.#sql
      .exec<{ number: number }>(
        "INSERT INTO runs (id, state, cancelled, attempts, progress, input) VALUES (?, 'queued', 0, 0, 0, ?) RETURNING number",
        id,
        JSON.stringify(input),
      )
      .one();
    const unset = { startId: null, doneId: null, startedAt: null, wakeAt: null, endedAt: null };
    return { number, id, input, state: "queued", cancelled: false, attempts: 0, progress: 0, ...unset };
  }

  save(run: RunRecord<Input>): void {
    this.#sql.exec(
      `UPDATE runs SET state = ?, cancelled = ?, start_id = ?, done_id = ?, attempts = ?, progress = ?,
        started_at = ?, wake_at = ?, ended_at = ? WHERE number = ?`,
      ...[run.state, Number(run.cancelled), run.startId, run.doneId, run.attempts, run.progress],
      ...[run.startedAt, run.wakeAt, run.endedAt, run.number],
    );
  }

  /** Oldest first. They are always the newest rows, so the read stops at the first run that has ended. */
  unfinished(): RunRecord<Input>[] {
    const runs: RunRecord<Input>[] = [];
    for (const row of this.#sql.exec(`SELECT ${COLUMNS} FROM runs ORDER BY number DESC`)) {
      if (row.endedAt !== null) break;
      runs.unshift(this.#record(row));
    }
    return runs;
  }

  withId(id: string): RunRecord<Input> | undefined {
    return this.#newest("id = ?", id);
  }

  /** The run that an event belongs to. */
  holding(eventId: number): RunRecord<Input> | undefined {
    return this.#newest("start_id <= ?", eventId);
  }

  /** The highest id among the events that have been deleted. */
  prunedThrough(): number {
    return this.#storage.kv.get<number>(PRUNED) ?? 0;
  }

  lastEventId(): number {
    const { id } = this.#sql.exec<{ id: number | null }>("SELECT max(last_id) AS id FROM run_events").one();
    return id ?? this.prunedThrough();
  }

  append(events: StoredEvent[]): void {
    let row = "";
    for (const [index, event] of events.entries()) {
      row += `,${JSON.stringify(event)}`;
      if (row.length < ROW_LENGTH && index < events.length - 1) continue;
      this.#sql.exec("INSERT INTO run_events VALUES (?, ?)", event.id, `[${row.slice(1)}]`);
      row = "";
    }
  }

  /** The events that follow `after`, one row's worth. Empty at the end of the log. */
  page(after: number): StoredEvent[] {
    const [row] = this.#sql
      .exec<{ events: string }>("SELECT events FROM run_events WHERE last_id > ? ORDER BY last_id LIMIT 1", after)
      .toArray();
    return row ? (JSON.parse(row.events) as StoredEvent[]).filter((event) => event.id > after) : [];
  }

  /** A run's events so far, read a row at a time. */
  *events({ startId, doneId }: RunRecord<Input>): Generator<StoredEvent> {
    for (let cursor = startId; cursor !== null && cursor !== doneId; ) {
      const page = this.page(cursor);
      cursor = page.at(-1)?.id ?? null;
      yield* page;
    }
  }

  appendMarks(lines: string): void {
    for (const piece of piecesOf(lines, ROW_LENGTH)) this.#sql.exec("INSERT INTO run_marks (lines) VALUES (?)", piece);
  }

  marks(): string {
    const rows = this.#sql.exec<{ lines: string }>("SELECT lines FROM run_marks ORDER BY position").toArray();
    return rows.map((row) => row.lines).join("");
  }

  clearMarks(): void {
    this.#sql.exec("DELETE FROM run_marks");
  }

  /** When the oldest run that is still kept ended. */
  oldestEnd(): number | null {
    const [row] = this.#sql.exec<{ at: number | null }>("SELECT ended_at AS at FROM runs ORDER BY number LIMIT 1");
    return row?.at ?? null;
  }

  /** Deletes the runs that ended by `time`, with their events. */
  prune(time: number): void {
    const newest = this.#newest("ended_at <= ?", time);
    if (!newest) return;
    this.#sql.exec("DELETE FROM runs WHERE number <= ?", newest.number);
    this.#sql.exec("DELETE FROM run_events WHERE last_id <= ?", newest.doneId);
    this.#storage.kv.put(PRUNED, newest.doneId);
  }

  #newest(condition: string, value: string | number): RunRecord<Input> | undefined {
    const [row] = this.#sql
      .exec(`SELECT ${COLUMNS} FROM runs WHERE ${condition} ORDER BY number DESC LIMIT 1`, value)
      .toArray();
    return row && this.#record(row);
  }

  #record(row: Row): RunRecord<Input> {
    return { ...row, cancelled: row.cancelled === 1, input: JSON.parse(String(row.input)) } as RunRecord<Input>;
  }
}
