import { hasSchema, migrate } from "../platform/object-schema.ts";
import type { Subject } from "./credential.ts";

/** How long a Gate may answer from memory before it reads D1 again. */
export const LEASE_MS = 600_000;
/** Objects called in one step, which stays well inside one invocation's subrequests. */
export const STEP = 250;

const SCHEMA = [
  `create table leases (subject text primary key, until integer not null) without rowid;
   create table watchers (binding text, object_id text, primary key (object_id, binding)) without rowid`,
];

/** An object that holds connections of a credential. */
export interface Watcher {
  binding: "SESSION" | "HUB" | "EXECUTION" | "PLUGIN_EXECUTION";
  /** `ctx.id.toString()` */
  objectId: string;
}

/** A user's Gate is also watched by the Gates of their keys that are watched themselves, each under its subject. */
export type Listener = Watcher | { binding: "GATE"; objectId: Subject };

/** Who must hear of a change to one Gate's subject. Nothing is stored until someone depends on it. */
export class Dependents {
  readonly #storage: DurableObjectStorage;

  constructor(storage: DurableObjectStorage) {
    this.#storage = storage;
  }

  /** Notes that a key's Gate remembers this user's rights, and says for how long it may. */
  lease(subject: Subject, now: number): number {
    const [held] = this.#read<{ until: number }>("select until from leases where subject = ?", subject);
    if (held && held.until - now > LEASE_MS / 2) return held.until - now;
    this.#write("insert or replace into leases values (?, ?)", subject, now + LEASE_MS);
    return LEASE_MS;
  }

  /** The next keys that still remember. Lapsed leases are dropped on the way. */
  leaseholders(now: number): Subject[] {
    this.#read("delete from leases where until < ?", now);
    return this.#read<{ subject: Subject }>("select subject from leases limit ?", STEP).map(({ subject }) => subject);
  }

  release(subject: Subject): void {
    this.#read("delete from leases where subject = ?", subject);
  }

  watch({ binding, objectId }: Listener): void {
    this.#write("insert or ignore into watchers values (?, ?)", binding, objectId);
  }

  unwatch({ binding, objectId }: Listener): void {
    this.#read("delete from watchers where binding = ? and object_id = ?", binding, objectId);
  }

  listeners(after: string, limit = STEP): Listener[] {
    const query = "select binding, object_id as objectId from watchers where object_id > ? order by object_id limit ?";
    return this.#read<Listener & Record<string, string>>(query, after, limit);
  }

  /** Runs a statement that has nothing to do while there are no tables. */
  #read<Row extends Record<string, SqlStorageValue>>(query: string, ...values: SqlStorageValue[]): Row[] {
    return hasSchema(this.#storage) ? this.#write<Row>(query, ...values) : [];
  }

  #write<Row extends Record<string, SqlStorageValue>>(query: string, ...values: SqlStorageValue[]): Row[] {
    migrate(this.#storage, SCHEMA);
    return this.#storage.sql.exec<Row>(query, ...values).toArray();
  }
}
