import type { EventData, Failure, LoggedEvent, RunEvent } from "./events.ts";
import type { Run } from "./run.ts";
import type { Scope } from "./scope.ts";
import type { RunRecord } from "./store.ts";

/** What every run is started with. An owner adds its own fields: plain JSON, under 1 MB in all. */
export interface RunInput {
  scope: Scope;
  requestId?: string;
}

export interface Ending<Result> {
  /** The run's text chunks, joined. */
  text: string;
  /** The data of the last event of each type. */
  latest: Partial<EventData>;
  /** What the engine returned. Missing when it threw, never ran, or outlasted a cancel. */
  result?: Result;
  cancelled: boolean;
  /** Why there is no result, unless the run was cancelled. No event has told of it yet. */
  failure?: Failure;
}

export interface Closing {
  /** Sent just before `done`. */
  events?: RunEvent[];
  done: EventData["done"];
}

/** The object that hosts runs. Every method but `execute` is synchronous, and writes in the host's own commit. */
export interface RunOwner<Input extends RunInput, Result> {
  kind: "chat" | "workflow";
  /** The object's steps for `migrate`, `RUN_TABLES` among them. */
  schema: readonly string[];
  /** How long a finished run and its events are kept. Null keeps them until the object is destroyed. */
  retentionMs: number | null;
  /** The engine. Called again from its start after an eviction or a restart. */
  execute(run: Run, input: Input): Promise<Result>;
  /** Called exactly once for each run, to store its outcome. */
  finish(run: RunRecord<Input>, ending: Ending<Result>): Closing;
  /** The run has left the queue. */
  started?(run: RunRecord<Input>): void;
  /** The run's `state` went from `running` to `waiting`, or back. */
  stateChanged?(run: RunRecord<Input>): void;
  /** These events have just been stored. */
  committed?(run: RunRecord<Input>, events: LoggedEvent[]): void;
  /** When the object needs the alarm for something of its own. Call `schedule` when that changes. */
  dueAt?(): number | null;
}
