import { CredentialWatch } from "../access/connections.ts";
import { ApiError } from "../platform/errors.ts";
import { log } from "../platform/log.ts";
import { hasSchema, migrate } from "../platform/object-schema.ts";
import { ActiveRun } from "./active-run.ts";
import { Alarm } from "./alarm.ts";
import type { LoggedEvent, RunStatus } from "./events.ts";
import type { OpenRequest } from "./journal.ts";
import type { RunInput, RunOwner } from "./owner.ts";
import type { Answer } from "./run.ts";
import { type RunRecord, RunStore } from "./store.ts";
import { Streams } from "./streams.ts";
import { exportTrace } from "./trace.ts";

/** The longest that a run stays cut off when no client comes back for it. */
const WATCHDOG_MS = 5_000;
/** Old runs are deleted this long after they are due, so that one alarm takes many. */
const PRUNE_SLACK_MS = 60_000;

/**
 * Hosts the runs of one Durable Object, one at a time and in order, and sees each through to its `done`
 * whatever is evicted or killed meanwhile. It owns the object's alarm.
 */
export class RunHost<Input extends RunInput, Result> {
  readonly streams: Streams;
  /** Shared with the object's sockets, if it has any. */
  readonly watch: CredentialWatch;
  readonly #ctx: DurableObjectState;
  readonly #env: Env;
  readonly #owner: RunOwner<Input, Result>;
  readonly #store: RunStore<Input>;
  readonly #alarm: Alarm;
  /** The unfinished runs. The first is the active one. */
  #queue: RunRecord<Input>[] = [];
  #active: ActiveRun<Input, Result> | undefined;
  /** The last commit, which readers that keep up take without a query. */
  #fresh: LoggedEvent[] = [];
  #lastId = 0;
  #stored = false;
  #change = Promise.withResolvers<void>();

  constructor(ctx: DurableObjectState, env: Env, owner: RunOwner<Input, Result>) {
    this.#ctx = ctx;
    this.#env = env;
    this.#owner = owner;
    this.#store = new RunStore(ctx.storage);
    this.#alarm = new Alarm(ctx.storage);
    this.watch = new CredentialWatch(ctx, env, owner.kind === "chat" ? "SESSION" : "EXECUTION");
    this.streams = new Streams(this.watch, (after) => this.#page(after));
  }

  /** Call last in the object's constructor, so that whatever wakes the object also recovers its run. */
  wake(): void {
    if (!hasSchema(this.#ctx.storage)) return;
    this.createTables();
    this.#lastId = this.#store.lastEventId();
    this.#queue = this.#store.unfinished();
    this.#advance();
  }

  /** Until this is called the object stores nothing. `start` calls it too. */
  createTables(): void {
    if (!this.#stored) migrate(this.#ctx.storage, this.#owner.schema);
    this.#stored = true;
  }

  get unfinished(): readonly RunRecord<Input>[] {
    return this.#queue;
  }

  /** The text that the active run has produced so far. */
  get text(): string {
    return this.#active?.text ?? "";
  }

  /** What the active run is waiting to be told. */
  get requests(): OpenRequest[] {
    return this.#active?.requests ?? [];
  }

  get lastEventId(): number {
    return this.#active?.lastId ?? this.#lastId;
  }

  /** Stores a run, which begins once those before it have ended. The record stays current until then. */
  start(id: string, input: Input): RunRecord<Input> {
    this.createTables();
    const run = this.#store.add(id, input);
    this.#queue.push(run);
    this.#advance();
    return run;
  }

  /** Undefined once the run has been pruned. */
  find(id: string): RunRecord<Input> | undefined {
    return this.#queue.find((run) => run.id === id) ?? (this.#stored ? this.#store.withId(id) : undefined);
  }

  /** The run that an event id belongs to; without one, the latest to have begun. Undefined if there was none. */
  runAt(eventId = this.lastEventId, pruned?: ApiError): RunRecord<Input> | undefined {
    if (eventId > this.lastEventId) {
      throw new ApiError("invalid", `Invalid request: Last-Event-ID is past the last event, ${this.lastEventId}.`);
    }
    if (this.lastEventId === 0) return undefined;
    const run = this.#store.holding(Math.max(eventId, 1));
    if (run) return this.#queue.find(({ number }) => number === run.number) ?? run;
    throw pruned ?? new ApiError("conflict", "These events are no longer kept.");
  }

  events(run: RunRecord<Input>): Iterable<LoggedEvent> {
    return this.#store.events(run);
  }

  /** Resolves when the run has ended, or when `pauses` says that the wait of the active run is not worth sitting out. */
  async settled(run: RunRecord<Input>, pauses: (active: RunRecord<Input>) => boolean = () => false): Promise<void> {
    while (this.#queue.includes(run)) {
      const active = this.#active?.record;
      if (active?.state === "waiting" && pauses(active)) return;
      await this.#change.promise;
    }
  }

  /** `closed`: it was answered before, timed out or withdrawn, and nothing has changed. */
  answer(requestId: string, answer: Answer): "accepted" | "closed" | "unknown" {
    return this.#active?.answer(requestId, answer) ?? "unknown";
  }

  /** Await `settled` for its end. A queued run ends when its turn comes, without its engine being called. */
  cancel(run: RunRecord<Input>): void {
    if (run === this.#active?.record) this.#active.cancel();
    else if (this.#queue.includes(run)) this.#store.save(Object.assign(run, { cancelled: true }));
  }

  /** Call from the object's `alarm`. */
  alarm(): void {
    this.#alarm.clear();
    if (!this.#stored) return;
    const { retentionMs } = this.#owner;
    if (retentionMs !== null && this.#pruneAt() <= Date.now()) this.#store.prune(Date.now() - retentionMs);
    this.#active?.wake();
    this.schedule();
  }

  /** Makes sure that the alarm rings for the next thing due. */
  schedule(): void {
    const run = this.#active?.record;
    const watchdog = Date.now() + WATCHDOG_MS;
    this.#alarm.ringBy([
      run?.state === "running" ? watchdog : null,
      run?.wakeAt,
      this.#owner.dueAt?.(),
      this.#stored && !this.#alarm.ringsBy(watchdog) ? this.#pruneAt() : null,
    ]);
  }

  /** Stops every run and stream, and frees all of the object's storage. */
  async destroy(reason: string): Promise<void> {
    this.#active?.abandon();
    this.streams.closeAll(reason);
    this.#active = undefined;
    this.#queue = [];
    this.#fresh = [];
    this.#lastId = 0;
    this.#stored = false;
    this.#alarm.clear();
    this.#announce();
    await this.#ctx.storage.deleteAll();
  }

  #advance(): void {
    const [run] = this.#queue;
    if (this.#active || !run) return;
    this.#active = new ActiveRun(run, this.#lastId, {
      store: this.#store,
      owner: this.#owner,
      waitUntil: (work) => this.#ctx.waitUntil(work),
      published: (events) => {
        this.#fresh = events;
        this.streams.pump();
        this.#owner.committed?.(run, events);
      },
      changed: () => {
        if (run.endedAt !== null) this.#retire(run);
        this.schedule();
        this.#announce();
      },
    });
    this.#active.begin();
  }

  #retire(run: RunRecord<Input>): void {
    this.#lastId = this.lastEventId;
    this.#active = undefined;
    this.#queue.shift();
    const { scope, requestId } = run.input;
    const status = run.state as RunStatus;
    if (status === "failed") log("run_ended", { run_id: run.id, request_id: requestId, status });
    const events = (): { at: number; event: LoggedEvent }[] =>
      Array.from(this.events(run), (event) => ({ at: event.at, event }));
    const times = { startedAt: run.startedAt ?? 0, endedAt: run.endedAt ?? 0 };
    const trace = { runId: run.id, kind: this.#owner.kind, requestId, scope, status, ...times, events };
    this.#ctx.waitUntil(exportTrace(this.#env, trace));
    this.#advance();
  }

  #announce(): void {
    this.#change.resolve();
    this.#change = Promise.withResolvers();
  }

  #page(after: number): LoggedEvent[] {
    if (after >= this.lastEventId) return [];
    return this.#fresh[0]?.id === after + 1 ? this.#fresh : this.#store.page(after);
  }

  #pruneAt(): number {
    const { retentionMs } = this.#owner;
    const endedAt = retentionMs === null ? null : this.#store.oldestEnd();
    return endedAt === null ? Number.POSITIVE_INFINITY : endedAt + (retentionMs ?? 0) + PRUNE_SLACK_MS;
  }
}
