import type { Run } from "../../runs/run.ts";
import { NodeFailure } from "../failure.ts";
import type { PlanNode } from "../graph/planned.ts";
import type { Activity, Pace } from "./activity.ts";
import { SiblingFailed } from "./group.ts";
import type { Seat } from "./semaphore.ts";

const SHORT_PAUSE_MS = 60_000;

export function paceOf(ms: number): Pace {
  return ms <= SHORT_PAUSE_MS ? "pausing" : "waiting";
}

/**
 * Runs `task` with a signal that ends at the node's time-out or with `outer`. When a sibling fails,
 * a call that may have a side effect is left to finish, so that its result is known to a retry.
 */
export async function withinTime<Result>(
  run: Run,
  node: PlanNode,
  key: string,
  outer: AbortSignal,
  task: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const finishes = node.type === "http_request" || node.type === "tool";
  // A form's time-out is that of its request.
  const seconds = node.type === "human_input" ? undefined : node.policy.timeout_seconds;
  if (!seconds && !finishes) return task(outer);

  const own = new AbortController();
  const over = new AbortController();
  const follow = (): void => {
    if (!(finishes && outer.reason instanceof SiblingFailed)) own.abort(outer.reason);
  };
  outer.throwIfAborted();
  outer.addEventListener("abort", follow, { signal: over.signal });
  const timedOut = new NodeFailure(`Timed out after ${seconds} s.`);
  // On the run's own clock, which goes on while the object sleeps.
  if (seconds) {
    run.sleep(`${key}:deadline`, seconds * 1000, over.signal).then(
      () => own.abort(timedOut),
      () => {},
    );
  }
  try {
    return await task(AbortSignal.any([own.signal, run.signal]));
  } catch (error) {
    throw own.signal.reason === timedOut ? timedOut : error;
  } finally {
    over.abort();
  }
}

interface Surroundings {
  run: Run;
  activity: Activity;
}

/** The run as one attempt sees it. `paused` is told when the attempt begins and ends to wait. */
export function attemptRun(
  { run, activity }: Surroundings,
  prefix: string,
  signal: AbortSignal,
  { speaks, seat, paused }: { speaks: boolean; seat: Seat | undefined; paused(waiting: boolean): void },
): Run {
  let pauses = 0;
  const pause = async <Result>(pace: Pace, wait: () => Promise<Result>): Promise<Result> => {
    const first = pauses++ === 0;
    if (first) paused(true);
    seat?.leave();
    try {
      // An agent may wait for several approvals at once, and is still one node.
      return await (first ? activity.resting(wait, pace) : activity.working(() => activity.resting(wait, pace)));
    } finally {
      if (--pauses === 0) {
        paused(false);
        if (!signal.aborted) await seat?.take();
      }
    }
  };
  return {
    id: run.id,
    signal,
    step: (key, work) =>
      run.step(`${prefix}:${key}`, (step) =>
        work({
          interrupted: step.interrupted,
          sent: step.sent,
          commit: () => step.commit(),
          emit: (event) => (speaks || event.type !== "text_chunk" ? step.emit(event) : undefined),
        }),
      ),
    recall: (key) => run.recall(`${prefix}:${key}`),
    once: (key, ...events) => run.once(`${prefix}:${key}`, ...events.filter((e) => speaks || e.type !== "text_chunk")),
    ask: (key, request, timeoutMs) => pause("waiting", () => run.ask(`${prefix}:${key}`, request, timeoutMs, signal)),
    sleep: (key, ms) => pause(paceOf(ms), () => run.sleep(`${prefix}:${key}`, ms, signal)),
  };
}
