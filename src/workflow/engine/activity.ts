/** `pausing` ends by itself within a minute, so a caller may as well stay. `waiting` may take days. */
export type Pace = "running" | "pausing" | "waiting";

/** Tells whether any node is at work, or all are held up by a person or a clock. */
export class Activity {
  readonly #report: (pace: Pace) => void;
  readonly #counts: Record<Pace, number> = { running: 0, pausing: 0, waiting: 0 };
  #timer: ReturnType<typeof setTimeout> | undefined;
  #idle = false;

  constructor(report: (pace: Pace) => void) {
    this.#report = report;
  }

  /** Counts a node as running for as long as `task` lasts. */
  async working<Result>(task: () => Promise<Result>): Promise<Result> {
    this.#count("running", 1);
    try {
      return await task();
    } finally {
      this.#count("running", -1);
    }
  }

  /** Within `working`: the node does nothing itself during `task`. Without a pace, it waits for other nodes. */
  async resting<Result>(task: () => Promise<Result>, pace?: Pace): Promise<Result> {
    this.#count("running", -1);
    if (pace) this.#count(pace, 1);
    try {
      return await task();
    } finally {
      if (pace) this.#count(pace, -1);
      this.#count("running", 1);
    }
  }

  #count(pace: Pace, change: number): void {
    const counts = this.#counts;
    counts[pace] += change;
    if (this.#timer !== undefined || (counts.running > 0 ? !this.#idle : counts.pausing + counts.waiting === 0)) return;
    // Between one node and the next nothing is counted, so look once those hand-overs are through.
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      this.#idle = counts.running <= 0 && counts.pausing + counts.waiting > 0;
      this.#report(this.#idle ? (counts.pausing > 0 ? "pausing" : "waiting") : "running");
    }, 0);
  }
}
