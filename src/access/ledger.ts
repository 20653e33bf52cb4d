import { type Meter, meterAt } from "./meter.ts";

const SAVE_AFTER_MS = 1_000;

/** A Gate's meter, in memory and in storage. */
export class Ledger {
  readonly #kv: SyncKvStorage;
  #meter: Meter | undefined;
  #unsaved: ReturnType<typeof setTimeout> | undefined;

  constructor(kv: SyncKvStorage) {
    this.#kv = kv;
  }

  read(): Meter {
    this.#meter = meterAt(this.#meter ?? this.#kv.get<Meter>("meter"), Date.now());
    return this.#meter;
  }

  /** Stored within a second, along with what follows it. Call `save` where a cap depends on it. */
  set(meter: Meter): void {
    this.#meter = meter;
    this.#unsaved ??= setTimeout(() => this.save(), SAVE_AFTER_MS);
  }

  save(): void {
    if (this.#unsaved === undefined) return;
    this.#kv.put("meter", this.#meter);
    this.#settle();
  }

  forget(): void {
    this.#meter = undefined;
    this.#settle();
  }

  #settle(): void {
    clearTimeout(this.#unsaved);
    this.#unsaved = undefined;
  }
}
