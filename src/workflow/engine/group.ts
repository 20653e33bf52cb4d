/** The reason that a group gives its other tasks when one of them fails. */
export class SiblingFailed extends Error {}

/** Tasks that run side by side. The first failure stops the rest, and none outlives the group. */
export class Group {
  readonly #controller = new AbortController();
  readonly signal: AbortSignal;
  readonly #tasks = new Set<Promise<void>>();
  #failure: { error: unknown } | undefined;

  constructor(outer: AbortSignal) {
    this.signal = AbortSignal.any([outer, this.#controller.signal]);
  }

  /** A task may add further ones. */
  add(task: () => Promise<void>): void {
    this.#tasks.add(
      task().catch((error: unknown) => {
        this.#failure ??= { error };
        this.#controller.abort(new SiblingFailed("Another node failed."));
      }),
    );
  }

  async finished(): Promise<void> {
    for (const task of this.#tasks) await task;
    if (this.#failure) throw this.#failure.error;
    this.signal.throwIfAborted();
  }
}
