/** One task's place in a semaphore. Taking it twice, or leaving it twice, counts once. */
export interface Seat {
  take(): Promise<void>;
  leave(): void;
}

/** Lets a number of tasks run at once, and the rest in the order that they came. */
export class Semaphore {
  #free: number;
  readonly #queue: (() => void)[] = [];

  constructor(size: number) {
    this.#free = size;
  }

  /** `task` may leave its seat while it waits for something else. */
  async with<Result>(task: (seat: Seat) => Promise<Result>): Promise<Result> {
    let taken: Promise<void> | undefined;
    const seat: Seat = {
      take: () => (taken ??= this.#acquire()),
      leave: () => {
        void taken?.then(() => this.#release());
        taken = undefined;
      },
    };
    await seat.take();
    try {
      return await task(seat);
    } finally {
      seat.leave();
    }
  }

  async #acquire(): Promise<void> {
    if (this.#free > 0) this.#free--;
    else await new Promise<void>((resolve) => this.#queue.push(resolve));
  }

  #release(): void {
    const next = this.#queue.shift();
    if (next) next();
    else this.#free++;
  }
}
