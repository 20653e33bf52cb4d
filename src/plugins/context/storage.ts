import { and, eq, gte, lt, type SQL, sql } from "drizzle-orm";
import { formatBytes } from "../../platform/bytes.ts";
import type { Db } from "../../platform/db.ts";
import { ApiError } from "../../platform/errors.ts";
import { LIMITS } from "../limits.ts";
import { pluginStorage } from "../tables.ts";

const LAST_CHARACTER = "\u{10FFFF}";

/** One plugin's keys and JSON values, shared by all its runs. */
export class PluginStorage {
  readonly #db: Db;
  readonly #pluginId: string;

  constructor(db: Db, pluginId: string) {
    this.#db = db;
    this.#pluginId = pluginId;
  }

  async get(key: string): Promise<unknown> {
    const row = await this.#db.select().from(pluginStorage).where(this.#at(key)).get();
    return row ? JSON.parse(row.value) : null;
  }

  async set(key: string, value: unknown): Promise<void> {
    const json = JSON.stringify(value ?? null);
    if (Buffer.byteLength(json) > LIMITS.storageValueBytes) {
      throw new ApiError("too_large", `A stored value may hold ${formatBytes(LIMITS.storageValueBytes)} of JSON.`);
    }
    // One statement, so that runs in parallel cannot pass the count together.
    const { meta } = await this.#db.run(sql`
      insert or replace into ${pluginStorage} (plugin_id, key, value) select ${this.#pluginId}, ${key}, ${json}
      where (select count(*) from ${pluginStorage} where plugin_id = ${this.#pluginId} and key != ${key})
        < ${LIMITS.storageKeys}`);
    if (meta.changes === 0) throw new ApiError("too_large", `A plugin may store ${LIMITS.storageKeys} keys.`);
  }

  async delete(key: string): Promise<boolean> {
    return (await this.#db.delete(pluginStorage).where(this.#at(key))).meta.changes > 0;
  }

  async list(prefix: string): Promise<string[]> {
    const { pluginId, key } = pluginStorage;
    const rows = await this.#db
      .select({ key })
      .from(pluginStorage)
      .where(and(eq(pluginId, this.#pluginId), gte(key, prefix), lt(key, prefix + LAST_CHARACTER)))
      .orderBy(key);
    return rows.map((row) => row.key);
  }

  #at(key: string): SQL | undefined {
    return and(eq(pluginStorage.pluginId, this.#pluginId), eq(pluginStorage.key, key));
  }
}
