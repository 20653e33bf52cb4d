/** A small map in the isolate's memory that forgets by age, and drops its oldest entry when full. */
export class Cache<Value> {
  readonly #entries = new Map<string, { value: Value; until: number }>();
  readonly #capacity: number;
  readonly #lifetimeMs: number;

  constructor(capacity: number, lifetimeMs: number) {
    this.#capacity = capacity;
    this.#lifetimeMs = lifetimeMs;
  }

  get(key: string): Value | undefined {
    const entry = this.#entries.get(key);
    return entry && entry.until > Date.now() ? entry.value : undefined;
  }

  set(key: string, value: Value): Value {
    this.#entries.delete(key);
    if (this.#entries.size >= this.#capacity) this.#entries.delete(this.#entries.keys().next().value ?? "");
    this.#entries.set(key, { value, until: Date.now() + this.#lifetimeMs });
    return value;
  }

  delete(key: string): void {
    this.#entries.delete(key);
  }
}
