import type { InputRequest, RunEvent } from "./events.ts";
import type { Journal, Mark } from "./journal.ts";
import { endsInHalfPair } from "./pieces.ts";
import type { Answer, Run, Step } from "./run.ts";

/** How an attempt asks its host to store the journal. */
export interface Committer {
  /** With the next group commit. */
  soon(): void;
  /** Before anything else leaves the object. */
  now(): void;
}

/** One call of an engine: replays what the journal holds, and records the rest. */
export class Attempt implements Run {
  readonly id: string;
  readonly #journal: Journal;
  readonly #commit: Committer;
  readonly #abort = new AbortController();
  readonly signal = this.#abort.signal;
  readonly #waits = new Map<string, () => void>();
  #working = 0;
  #spoke = false;

  constructor(id: string, journal: Journal, commit: Committer) {
    this.id = id;
    this.#journal = journal;
    this.#commit = commit;
  }

  /** Nothing will happen until an answer comes or a time passes. */
  get waiting(): boolean {
    return this.#working === 0 && this.#waits.size > 0;
  }

  /** When the first wait ends by itself. */
  get wakeAt(): number | null {
    const times = [...this.#waits.keys()].flatMap((key) => this.#journal.get(key)?.until ?? []);
    return times.length > 0 ? Math.min(...times) : null;
  }

  abort(): void {
    this.#abort.abort();
  }

  /** Ends the waits that have been answered or are due. True if there was one. */
  release(): boolean {
    const over = [...this.#waits].filter(([key]) => this.#settle(key));
    for (const [, resume] of over) resume();
    return over.length > 0;
  }

  async step<Result>(name: string, work: (step: Step) => Promise<Result>): Promise<Result> {
    const key = `step:${name}`;
    const earlier = this.#journal.get(key);
    if (earlier?.finished) return this.recall(name) as Result;
    if (!earlier) this.#mark(key, { finished: false });
    this.#working++;
    try {
      const result = await work({
        interrupted: earlier !== undefined,
        sent: this.#journal.sent(key),
        emit: this.#emitter(key),
        commit: () => this.#commit.now(),
      });
      this.#journal.set(key, { finished: true, result: JSON.stringify(result) });
      return result;
    } finally {
      this.#working--;
      this.#commit.soon();
    }
  }

  recall<Result>(name: string): Result | undefined {
    const result = this.#journal.get(`step:${name}`)?.result;
    return result === undefined ? undefined : (JSON.parse(result) as Result);
  }

  once(name: string, ...events: RunEvent[]): void {
    const key = `once:${name}`;
    if (this.#journal.get(key)) return;
    events.forEach(this.#emitter(key));
    this.#mark(key, { finished: true });
  }

  async ask(
    name: string,
    question: InputRequest & { node_id?: string },
    timeoutMs?: number,
    signal?: AbortSignal,
  ): Promise<Answer | null> {
    const key = `ask:${name}`;
    await this.#wait(key, signal, () => {
      const request = { request_id: crypto.randomUUID(), ...question };
      this.#journal.add({ type: "input_requested", data: request });
      // Its id can be read at once, and a replay that had lost it would make another.
      queueMicrotask(() => this.#commit.now());
      return { finished: false, request, until: timeoutMs === undefined ? undefined : Date.now() + timeoutMs };
    });
    return this.#journal.get(key)?.answer ?? null;
  }

  sleep(name: string, ms: number, signal?: AbortSignal): Promise<void> {
    return this.#wait(`sleep:${name}`, signal, () => ({ finished: false, until: Date.now() + ms }));
  }

  /** Holds no timer: the host's alarm calls `release`, so the object is free to hibernate. */
  async #wait(key: string, withdrawal: AbortSignal | undefined, begin: () => Mark): Promise<void> {
    const signal = withdrawal ? AbortSignal.any([this.signal, withdrawal]) : this.signal;
    signal.throwIfAborted();
    if (!this.#journal.get(key)) this.#journal.set(key, begin());
    const { promise, resolve, reject } = Promise.withResolvers<void>();
    const withdraw = (): void => {
      this.#journal.set(key, { ...this.#journal.get(key), finished: true });
      reject(signal.reason);
    };
    this.#commit.soon();
    if (this.#settle(key)) return;
    this.#waits.set(key, resolve);
    signal.addEventListener("abort", withdraw);
    try {
      await promise;
    } finally {
      signal.removeEventListener("abort", withdraw);
      this.#waits.delete(key);
      this.#commit.soon();
    }
  }

  /** True once the wait is over. Its timeout is recorded, so that no late answer can change a replay. */
  #settle(key: string): boolean {
    const mark = this.#journal.get(key);
    if (mark?.finished) return true;
    if (mark?.until === undefined || mark.until > Date.now()) return false;
    this.#journal.set(key, { ...mark, finished: true });
    return true;
  }

  #mark(key: string, mark: Mark): void {
    this.#journal.set(key, mark);
    this.#commit.soon();
  }

  #emitter(key: string): (event: RunEvent) => void {
    // Providers may split a surrogate pair between deltas, and half of one cannot be stored as text.
    let half = "";
    return (event) => {
      if (event.type !== "text_chunk") this.#journal.add(event, key);
      else if (!this.signal.aborted) {
        const text = half + event.data.content;
        half = endsInHalfPair(text) ? text.slice(-1) : "";
        const content = (half ? text.slice(0, -1) : text).toWellFormed();
        if (content === "") return;
        this.#journal.add({ type: "text_chunk", data: { ...event.data, content } }, key);
        // The first text does not wait for the group, but takes along what came in the same read.
        if (!this.#spoke) queueMicrotask(() => this.#commit.now());
        this.#spoke = true;
      }
      this.#commit.soon();
    };
  }
}
