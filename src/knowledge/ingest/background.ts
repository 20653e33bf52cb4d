import { logError } from "../../platform/log.ts";
import type { Host } from "../embed.ts";
import type { Documents } from "../store/documents.ts";
import { collectGarbage, garbageDue } from "../store/garbage.ts";
import type { BaseSettings } from "../tables.ts";
import { announceChanges, announceEnded, saveTotals } from "./announce.ts";
import { Indexer } from "./indexer.ts";

/** Each alarm brings a fresh allowance of CPU time, so long work is spread over many. */
const SHIFT_MS = 4_000;
/** In production the clock moves only with I/O, and steps that stay inside the object have none. */
const SHIFT_STEPS = 50;
/** With a clock that has not moved, the next alarm would be set to the time of this one, and be lost. */
const BREAK_MS = 20;
/** If the object dies during a shift, the alarm starts the next. */
const RECOVERY_MS = 5_000;

/** Runs a base's indexing and cleaning while there is any, and keeps the alarm that makes it outlive a restart. */
export class Background {
  readonly #host: Host;
  readonly #documents: Documents;
  readonly #settings: () => BaseSettings;
  readonly #indexer: Indexer;
  readonly #stopped = new AbortController();
  readonly #watchers = new Set<() => void>();
  #shift: Promise<void> | undefined;
  #indexAt = 0;
  #savedTotals = "";

  constructor(host: Host, documents: Documents, settings: () => BaseSettings) {
    this.#host = host;
    this.#documents = documents;
    this.#settings = settings;
    this.#indexer = new Indexer(host, documents);
  }

  /** Starts a shift now, unless one is under way. Resolves at its end. */
  wake(): Promise<void> {
    this.#indexAt = 0;
    if (!this.#shift) {
      void this.#host.storage.setAlarm(Date.now() + RECOVERY_MS);
      this.#shift = this.#work();
      this.#host.waitUntil(this.#shift);
    }
    return this.#shift;
  }

  /** Sets the alarm for the next thing due. A shift does so itself when it ends. */
  schedule(notBefore = 0): void {
    if (this.#shift) return;
    const due = Math.min(this.#hasQueue() ? this.#indexAt : Infinity, garbageDue(this.#host.storage.sql) ?? Infinity);
    if (due === Infinity) void this.#host.storage.deleteAlarm();
    else void this.#host.storage.setAlarm(Math.max(due, notBefore, Date.now()));
  }

  /** Waits until `isDone` holds after some step, or for `ms` at most. */
  async until(isDone: () => boolean, ms: number): Promise<void> {
    const { promise, resolve } = Promise.withResolvers<void>();
    const watcher = (): void => {
      if (this.#stopped.signal.aborted || isDone()) resolve();
    };
    const timer = setTimeout(resolve, ms);
    this.#watchers.add(watcher);
    watcher();
    await promise;
    this.#watchers.delete(watcher);
    clearTimeout(timer);
  }

  async saveTotals(): Promise<void> {
    const totals = this.#documents.totals();
    if (JSON.stringify(totals) === this.#savedTotals) return;
    this.#savedTotals = JSON.stringify(totals);
    await saveTotals(this.#host.env, this.#settings(), totals);
  }

  /** For good. Nothing is written once this resolves. */
  async stop(): Promise<void> {
    this.#stopped.abort();
    for (const watcher of this.#watchers) watcher();
    await this.#shift;
    await this.#indexer.close();
  }

  async #work(): Promise<void> {
    const { signal } = this.#stopped;
    let notBefore: number;
    try {
      const end = Date.now() + SHIFT_MS;
      let steps = 0;
      // The pause lets searches in between steps.
      do await scheduler.wait(0);
      while (!signal.aborted && Date.now() < end && steps++ < SHIFT_STEPS && (await this.#step(signal)));
      notBefore = Date.now() + BREAK_MS;
    } catch (error) {
      if (!signal.aborted) logError("indexing_interrupted", error, { knowledge_base_id: this.#settings().id });
      notBefore = Date.now() + RECOVERY_MS;
    }
    this.#shift = undefined;
    if (!signal.aborted) this.schedule(notBefore);
  }

  /** False when there was nothing to do. */
  async #step(signal: AbortSignal): Promise<boolean> {
    const { env, storage, waitUntil } = this.#host;
    const cleans = (garbageDue(storage.sql) ?? Infinity) <= Date.now();
    if (cleans) await collectGarbage(env, storage, this.#settings());
    // Before any indexing, or a draft begun under the old settings would go on under the new.
    if (this.#documents.hasStale()) {
      storage.transactionSync(() => this.#documents.requeueStale());
      return true;
    }
    if (this.#indexAt > Date.now() || !this.#hasQueue()) return cleans;

    const base = this.#settings();
    const { changed, waitMs } = await this.#indexer.step(base, signal);
    this.#indexAt = waitMs && Date.now() + waitMs;
    waitUntil(announceChanges(env, base, changed));
    // One notification for all that was queued together, rather than one for each document.
    if (!this.#hasQueue()) waitUntil(announceEnded(env, base, this.#documents.takeEndings()));
    await this.saveTotals();
    for (const watcher of this.#watchers) watcher();
    return true;
  }

  #hasQueue(): boolean {
    return this.#documents.queue(1).length > 0 || this.#documents.hasStale();
  }
}
