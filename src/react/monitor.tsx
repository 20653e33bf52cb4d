import type { ReactNode } from "react";
import { useSessionRun } from "./provider.tsx";
import { RunTimeline, type RunTimelineProps, Status } from "./run-timeline.tsx";

export interface AgentExecutionMonitorProps extends Omit<RunTimelineProps, "run"> {
  sessionId: string;
  /** The whole monitor folds away under its heading. Default false. */
  collapsible?: boolean;
}

/** The timeline of a session's latest run, live. */
export function AgentExecutionMonitor({ sessionId, collapsible, ...shown }: AgentExecutionMonitorProps): ReactNode {
  const run = useSessionRun(sessionId);
  const heading = (
    <>
      {run.status !== "idle" && <Status status={run.status} />}
      <span className="ew-name">Execution</span>
      <span className="ew-facts" role="status">
        {run.reconnecting ? "reconnecting" : run.status}
      </span>
    </>
  );
  const timeline = <RunTimeline run={run} {...shown} />;
  return collapsible ? (
    <details className="ew-monitor" open>
      <summary className="ew-heading">{heading}</summary>
      {timeline}
    </details>
  ) : (
    <section className="ew-monitor" aria-label="Execution">
      <div className="ew-heading">{heading}</div>
      {timeline}
    </section>
  );
}
