/** An object's one alarm. Setting it is a write, so it is only ever moved earlier, and whoever it wakes looks around. */
export class Alarm {
  readonly #storage: DurableObjectStorage;
  #at = Number.POSITIVE_INFINITY;

  constructor(storage: DurableObjectStorage) {
    this.#storage = storage;
  }

  /** True if the alarm is known to ring by `time`. */
  ringsBy(time: number): boolean {
    return this.#at <= time;
  }

  /** Give every time that is due, since a newly woken object does not know what it set before. */
  ringBy(times: (number | null | undefined)[]): void {
    // The platform drops a fraction, and an alarm that rings early and is set to the same time never rings again.
    const first = Math.ceil(Math.min(...times.filter((time) => typeof time === "number")));
    if (this.ringsBy(first)) return;
    this.#at = first;
    void this.#storage.setAlarm(first);
  }

  /** Call when it has rung or been deleted. */
  clear(): void {
    this.#at = Number.POSITIVE_INFINITY;
  }
}
