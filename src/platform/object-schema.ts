const VERSION = "schema_version";

/** True once `migrate` has run here. Reading does not make an unused object a stored one. */
export function hasSchema(storage: DurableObjectStorage): boolean {
  return storage.kv.get(VERSION) !== undefined;
}

/** Brings an object's tables up to date. Append to `steps`; never edit a released one. */
export function migrate(storage: DurableObjectStorage, steps: readonly string[]): void {
  const version = storage.kv.get<number>(VERSION) ?? 0;
  if (version >= steps.length) return;
  storage.transactionSync(() => {
    for (const step of steps.slice(version)) storage.sql.exec(step);
    storage.kv.put(VERSION, steps.length);
  });
}
