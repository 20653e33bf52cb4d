import { isApiError, isStorageFault } from "../platform/errors.ts";
import { logError } from "../platform/log.ts";
import { Attempt } from "./attempt.ts";
import type { Failure, LoggedEvent } from "./events.ts";
import { Journal, type OpenRequest } from "./journal.ts";
import { LIMITS } from "./limits.ts";
import type { Closing, Ending, RunInput, RunOwner } from "./owner.ts";
import type { Answer } from "./run.ts";
import type { RunRecord, RunStore } from "./store.ts";

/** Each commit is a row to pay for and a wait for the disk, and ten updates a second still read as flowing text. */
const GROUP_COMMIT_MS = 100;
/** Past this many characters a person is reading far behind the end of the text, and half the commits will do. */
const LONG_TEXT = 2_000;
/** How long a cancelled engine has to return its partial result. */
const CANCEL_GRACE_MS = 2_000;

/** What the active run needs of its host. */
export interface Stage<Input extends RunInput, Result> {
  store: RunStore<Input>;
  owner: RunOwner<Input, Result>;
  waitUntil(work: Promise<unknown>): void;
  published(events: LoggedEvent[]): void;
  /** The run's state or wake time changed, or it ended. */
  changed(): void;
}

/** The run whose turn it is: drives its engine, and commits its journal in groups. */
export class ActiveRun<Input extends RunInput, Result> {
  readonly record: RunRecord<Input>;
  lastId: number;
  readonly #stage: Stage<Input, Result>;
  #loaded: Journal | undefined;
  #attempt: Attempt | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #grace: ReturnType<typeof setTimeout> | undefined;
  /** Lets go of the promise that keeps the object from being evicted. */
  #letGo: (() => void) | undefined;
  #over = false;

  constructor(record: RunRecord<Input>, lastId: number, stage: Stage<Input, Result>) {
    this.record = record;
    this.lastId = Math.max(lastId, record.startId ?? 0);
    this.#stage = stage;
  }

  get text(): string {
    return this.#journal.text;
  }

  /** The questions that await an answer. */
  get requests(): OpenRequest[] {
    return this.#journal.asks().flatMap(([, mark]) => (mark.finished ? [] : [mark.request]));
  }

  /** Read only when needed, so that waking beside a waiting run stays cheap. */
  get #journal(): Journal {
    this.#loaded ??= new Journal(this.#stage.store.marks(), this.#stage.store.events(this.record));
    return this.#loaded;
  }

  /** Starts a queued run, or recovers one that was cut off. One that is waiting is left to wait. */
  begin(): void {
    const { record } = this;
    if (record.state === "queued") {
      this.#loaded = new Journal();
      Object.assign(record, { state: "running", startId: ++this.lastId, startedAt: Date.now() });
      this.#stage.owner.started?.(record);
    } else if (record.state === "running") {
      const { progress } = this.#journal;
      Object.assign(record, { progress, attempts: progress > record.progress ? 1 : record.attempts + 1 });
    } else return;
    if (record.cancelled) this.#end({});
    else if (record.attempts <= LIMITS.recoveryAttempts) this.#work();
    else
      this.#fail("unavailable", `The run was interrupted ${record.attempts} times in a row without getting further.`);
  }

  /** Goes on if a wait is due. */
  wake(): void {
    const due = this.#attempt?.release() ?? (this.record.wakeAt ?? Number.POSITIVE_INFINITY) <= Date.now();
    if (due) this.#work();
  }

  answer(requestId: string, answer: Answer): "accepted" | "closed" | "unknown" {
    const [key, mark] = this.#journal.asks().find(([, { request }]) => request.request_id === requestId) ?? [];
    if (key === undefined || !mark) return "unknown";
    if (mark.finished || (mark.until !== undefined && mark.until <= Date.now())) return "closed";
    this.#journal.set(key, { ...mark, finished: true, answer });
    this.#flush();
    this.#attempt?.release();
    this.#work();
    return "accepted";
  }

  cancel(): void {
    if (this.record.cancelled) return;
    this.record.cancelled = true;
    // An evicted engine is replayed up to its wait, so that it too can record how far it got.
    this.#work();
    this.#grace = setTimeout(() => this.#end({}), CANCEL_GRACE_MS);
    this.#attempt?.abort();
  }

  /** Stops without storing anything more. */
  abandon(): void {
    this.#over = true;
    clearTimeout(this.#timer);
    clearTimeout(this.#grace);
    this.#attempt?.abort();
    this.#letGo?.();
  }

  /** Stored as running before the engine goes on, so that a crash from here is recovered, and counted. */
  #work(): void {
    this.#setState("running", null);
    if (this.#attempt) {
      this.#soon();
      return;
    }
    const attempt = new Attempt(this.record.id, this.#journal, { soon: () => this.#soon(), now: () => this.#now() });
    this.#attempt = attempt;
    Promise.try(() => this.#stage.owner.execute(attempt, this.record.input)).then(
      (result) => this.#end({ result }),
      (error: unknown) => this.#end(attempt.signal.aborted ? {} : { failure: this.#explain(error) }),
    );
  }

  #setState(state: "running" | "waiting", wakeAt: number | null): void {
    const { record } = this;
    const moved = record.state !== state;
    Object.assign(record, { state, wakeAt });
    this.#stage.store.save(record);
    if (state === "waiting") {
      this.#letGo?.();
      this.#letGo = undefined;
    } else if (!this.#letGo) {
      this.#stage.waitUntil(
        new Promise<void>((resolve) => {
          this.#letGo = resolve;
        }),
      );
    }
    if (moved) this.#stage.owner.stateChanged?.(record);
    this.#stage.changed();
  }

  #soon(): void {
    if (this.#over) return;
    const { excess, text } = this.#journal;
    this.#timer ??= setTimeout(() => this.#groupCommit(), GROUP_COMMIT_MS * (text.length > LONG_TEXT ? 2 : 1));
    if (excess) this.#fail("limit_exceeded", excess);
  }

  /** The next group is counted from here, or it might follow at once with next to nothing in it. */
  #now(): void {
    this.#flush();
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#soon();
  }

  /** Only here is a run found to be waiting: by now its engine has had time to take its next step. */
  #groupCommit(): void {
    this.#timer = undefined;
    this.#flush();
    const state = this.#attempt?.waiting ? "waiting" : "running";
    const wakeAt = this.#attempt?.wakeAt ?? null;
    if (state !== this.record.state || wakeAt !== this.record.wakeAt) this.#setState(state, wakeAt);
  }

  #flush(): void {
    if (this.#over) return;
    this.#stage.store.appendMarks(this.#journal.drainMarks());
    this.#publish(this.#storeEvents());
  }

  #storeEvents(): LoggedEvent[] {
    const events = this.#journal.drainEvents(this.lastId);
    this.lastId += events.length;
    this.#stage.store.append(events);
    return events;
  }

  /** The platform holds back whatever this sends until the writes before it are durable. */
  #publish(events: LoggedEvent[]): void {
    if (events.length > 0) this.#stage.published(events);
  }

  #fail(code: Failure["code"], message: string): void {
    this.#end({ failure: { code, message } });
  }

  /** The one place where a run ends: its last events, its outcome and `done` are a single commit. */
  #end(outcome: Pick<Ending<Result>, "result" | "failure">): void {
    if (this.#over) return;
    const { record } = this;
    const { text, latest } = this.#journal;
    const done = this.#close({ ...outcome, text, latest, cancelled: record.cancelled });
    this.#journal.add({ type: "done", data: done });
    const stored = this.#storeEvents();
    Object.assign(record, { state: done.status, doneId: this.lastId, wakeAt: null, endedAt: Date.now() });
    this.#stage.store.save(record);
    this.#stage.store.clearMarks();
    this.abandon();
    try {
      this.#publish(stored);
    } finally {
      this.#stage.changed();
    }
  }

  /** A fault in the owner must not leave the run, and all that queue behind it, without an end. */
  #close(ending: Ending<Result>): Closing["done"] {
    try {
      const { events = [], done } = this.#stage.owner.finish(this.record, ending);
      for (const event of events) this.#journal.add(event);
      return done;
    } catch (error) {
      this.#journal.add({ type: "error", data: this.#explain(error) });
      return { status: "failed" };
    }
  }

  #explain(error: unknown): Failure {
    if (isApiError(error)) {
      return { code: error.kind === "too_large" ? "limit_exceeded" : "unavailable", message: error.message };
    }
    const { id, input } = this.record;
    logError("run_failed", error, { run_id: id, request_id: input.requestId });
    const reference = `Request ID: ${input.requestId ?? id}`;
    return isStorageFault(error)
      ? { code: "unavailable", message: `Storage was temporarily unavailable. ${reference}` }
      : { code: "internal_error", message: `An internal error occurred. ${reference}` };
  }
}
