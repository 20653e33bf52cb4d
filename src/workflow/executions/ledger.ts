import type { Entry } from "../engine/contract.ts";
import { addSpent, type Spent } from "../engine/records.ts";
import type { NodeRecord } from "./schema.ts";

export const LEDGER_TABLES = `
  CREATE TABLE nodes (
    position INTEGER PRIMARY KEY, path TEXT NOT NULL UNIQUE, round INTEGER NOT NULL, status TEXT NOT NULL,
    spent TEXT, entry TEXT NOT NULL
  );`;

/** The node records of one execution. They wait in memory for the run's next commit, so a quick node is one write. */
export class Ledger {
  readonly #sql: SqlStorage;
  readonly #pending = new Map<string, [round: number, entry: Entry]>();

  constructor(sql: SqlStorage) {
    this.#sql = sql;
  }

  put(round: number, entry: Entry): void {
    this.#pending.set(entry.record.path, [round, entry]);
  }

  flush(): void {
    for (const [path, [round, entry]] of this.#pending) {
      const { status, usage, cost_usd } = entry.record;
      // A replay reports the same things again, and most of them change nothing.
      this.#sql.exec(
        `INSERT INTO nodes (path, round, status, spent, entry) VALUES (?, ?, ?, ?, ?) ON CONFLICT (path) DO UPDATE
          SET round = excluded.round, status = excluded.status, spent = excluded.spent, entry = excluded.entry
          WHERE entry != excluded.entry`,
        ...[path, round, status, usage && JSON.stringify({ usage, cost_usd }), JSON.stringify(entry)],
      );
    }
    this.#pending.clear();
  }

  /** The node as a round before this one left it. */
  earlier(round: number, path: string): Entry | undefined {
    return round === 0 ? undefined : this.#read<Entry>("entry", "path = ? AND round < ?", path, round)[0];
  }

  /** The run has ended, so whatever was still under way never will. */
  cancelOpen(): void {
    this.flush();
    this.#sql.exec(
      `UPDATE nodes SET status = 'cancelled', entry = json_set(entry, '$.record.status', 'cancelled')
        WHERE status IN ('running', 'waiting')`,
    );
  }

  records(): NodeRecord[] {
    this.flush();
    return this.#read<Entry>("entry", "true").map(({ record }) => record);
  }

  spent(): Spent {
    this.flush();
    return this.#read<Spent>("spent", "spent IS NOT NULL").reduce(addSpent, { usage: null, cost_usd: null });
  }

  discard(): void {
    this.#pending.clear();
  }

  #read<Value>(column: string, condition: string, ...values: (string | number)[]): Value[] {
    const query = `SELECT ${column} AS json FROM nodes WHERE ${condition} ORDER BY position`;
    return Array.from(this.#sql.exec<{ json: string }>(query, ...values), ({ json }) => JSON.parse(json) as Value);
  }
}
