import type { RunEvent } from "../runs/events.ts";
import type { Run } from "../runs/run.ts";

/** `run` as one workflow node's agent uses it: with keys of its own, and `node_id` on every event. */
export function nodeRun(run: Run, nodeId: string): Run {
  const own = (key: string): string => `${nodeId}/${key}`;
  const marked = (event: RunEvent): RunEvent => ({ ...event, data: { ...event.data, node_id: nodeId } }) as RunEvent;
  return {
    id: run.id,
    signal: run.signal,
    step: (key, work) =>
      run.step(own(key), (step) =>
        work({
          interrupted: step.interrupted,
          sent: step.sent,
          emit: (event) => step.emit(marked(event)),
          commit: () => step.commit(),
        }),
      ),
    recall: (key) => run.recall(own(key)),
    once: (key, ...events) => run.once(own(key), ...events.map(marked)),
    ask: (key, request, ...rest) => run.ask(own(key), { ...request, node_id: nodeId }, ...rest),
    sleep: (key, ...rest) => run.sleep(own(key), ...rest),
  };
}
