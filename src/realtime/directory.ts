import { hasSchema } from "../platform/object-schema.ts";
import { LIMITS } from "./limits.ts";
import type { Headcount, RoomAddress, RoomBinding } from "./presence.ts";
import { ensureSchema } from "./schema.ts";

const ASKED_AT_ONCE = 50;

type Row = { object_id: string; binding: RoomBinding; entry: string };

export interface Census {
  headcounts: Headcount[];
  /** False when there were too many rooms to ask, or one did not answer. */
  complete: boolean;
}

/** The objects of one workspace that may hold sockets. It stores no counts, so none can go stale. */
export class Directory {
  readonly #storage: DurableObjectStorage;
  readonly #env: Env;

  constructor(storage: DurableObjectStorage, env: Env) {
    this.#storage = storage;
    this.#env = env;
  }

  add({ binding, objectId }: RoomAddress): void {
    ensureSchema(this.#storage);
    this.#storage.sql.exec("INSERT OR REPLACE INTO rooms VALUES (?, ?, ?)", objectId, binding, crypto.randomUUID());
  }

  remove({ objectId }: RoomAddress): void {
    if (hasSchema(this.#storage)) this.#storage.sql.exec("DELETE FROM rooms WHERE object_id = ?", objectId);
  }

  /** Asks every listed object, and drops those that a restart has emptied. */
  async census(): Promise<Census> {
    if (!hasSchema(this.#storage)) return { headcounts: [], complete: true };
    const rows = this.#storage.sql.exec<Row>("SELECT * FROM rooms LIMIT ?", LIMITS.roomsInStats + 1).toArray();
    const waiting = rows.slice(0, LIMITS.roomsInStats);
    const census: Census = { headcounts: [], complete: rows.length === waiting.length };
    const work = async (): Promise<void> => {
      for (let row = waiting.pop(); row; row = waiting.pop()) {
        try {
          census.headcounts.push(...(await this.#ask(row)));
        } catch {
          census.complete = false;
        }
      }
    };
    await Promise.all(Array.from({ length: ASKED_AT_ONCE }, work));
    return census;
  }

  async #ask({ binding, object_id, entry }: Row): Promise<Headcount[]> {
    const namespace = this.#env[binding];
    const room = namespace.get(namespace.idFromString(object_id)) as unknown as { census(): Promise<Headcount[]> };
    const headcounts = await room.census();
    // By entry, so that an object which has listed itself again meanwhile stays.
    if (headcounts.length === 0 && hasSchema(this.#storage)) {
      this.#storage.sql.exec("DELETE FROM rooms WHERE object_id = ? AND entry = ?", object_id, entry);
    }
    return headcounts;
  }
}
