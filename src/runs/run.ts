import type { InputRequest, RunEvent } from "./events.ts";

/**
 * What an engine sees of the object that hosts it. After an eviction or a restart the engine is called
 * again from its start, so all its I/O belongs in `step`, and each key must be the same on every attempt.
 */
export interface Run {
  readonly id: string;
  /** Aborted on cancel. Waits then reject, text is dropped, and the engine has a moment to return what it has. */
  readonly signal: AbortSignal;
  /**
   * Does `work` once and stores its JSON result with the events it emitted. A later attempt gets the
   * result back and emits nothing. A throw is not stored. Steps may run in parallel, but do not nest.
   */
  step<Result>(key: string, work: (step: Step) => Promise<Result>): Promise<Result>;
  /** The stored result of a finished step, without beginning it. */
  recall<Result>(key: string): Result | undefined;
  /** Emits the events unless an earlier attempt did. */
  once(key: string, ...events: RunEvent[]): void;
  /** Emits `input_requested` and waits for a person; null after `timeoutMs`. The object may sleep meanwhile. */
  ask(
    key: string,
    request: InputRequest & { node_id?: string },
    timeoutMs?: number,
    signal?: AbortSignal,
  ): Promise<Answer | null>;
  /** Waits until `ms` after the first attempt got here. As with `ask`, `signal` withdraws this one wait. */
  sleep(key: string, ms: number, signal?: AbortSignal): Promise<void>;
}

export interface Step {
  /** An earlier attempt began this step and did not finish it. */
  readonly interrupted: boolean;
  /** The `text_chunk`s that earlier attempts of this step sent, joined. */
  readonly sent: string;
  /** Queues an event for the next group commit, which merges neighbouring text and thinking deltas. */
  emit(event: RunEvent): void;
  /** Stores now that the step has begun. Call it before a side effect that must not be repeated. */
  commit(): void;
}

export interface Answer {
  /** `{ approved: boolean, reason?: string }` for an approval; the submitted values for a form. */
  values: Record<string, unknown>;
  userId: string | null;
}
