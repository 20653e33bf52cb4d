import type { ReactNode } from "react";
import { formatValue } from "../../react/format.ts";
import type { RunState } from "../../react/run-state.ts";
import { RunTimeline } from "../../react/run-timeline.tsx";
import { RunText } from "../chat/reply.tsx";
import { Requests } from "../chat/requests.tsx";
import { SourceChips } from "../chat/sources.tsx";
import { api, refresh } from "../data/api.ts";
import { Code } from "../ui/display.tsx";
import { Notice } from "../ui/notice.tsx";
import { Section } from "../ui/page.tsx";

/** What a workflow's run is waiting for, what it gave, and each step on the way. */
export function RunView({ run, id }: { run: RunState; id: string | undefined }): ReactNode {
  const answer = (request_id: string, values: Record<string, unknown>): Promise<void> =>
    api.answerExecutionInput({ id: id ?? "", request_id, values }).then(refresh);
  return (
    <div className="stack">
      {run.reconnecting && <Notice tone="warn">Connection lost. Reconnecting…</Notice>}
      {run.error && <Notice tone={run.error.retrying ? "warn" : "bad"}>{run.error.message}</Notice>}
      <Requests requests={run.requests} answer={answer} />
      <RunTimeline run={{ ...run, error: null }} />
      <RunText run={run} />
      <SourceChips sources={run.sources} />
      {run.outputs && (
        <Section title="Outputs">
          <Code text={formatValue(run.outputs)} />
        </Section>
      )}
    </div>
  );
}
