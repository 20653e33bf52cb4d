import { lazy, memo, type ReactNode, Suspense } from "react";
import type { RunState } from "../../react/run-state.ts";
import { Reasoning, RunTimeline, spendOf, ToolCalls } from "../../react/run-timeline.tsx";
import { Notice } from "../ui/notice.tsx";
import { type Answer, Requests } from "./requests.tsx";
import { SourceChips } from "./sources.tsx";

const Markdown = lazy(() => import("./markdown.tsx"));

export function RunText({ run }: { run: RunState }): ReactNode {
  if (!run.text) return null;
  return (
    <div className="markdown">
      <Suspense fallback={<p className="passage">{run.text}</p>}>
        <Markdown text={run.text} sources={run.sources} />
      </Suspense>
    </div>
  );
}

/** One answer: how it was reached, its text, its sources and its cost. */
export const Reply = memo(function Reply({ run, answer }: { run: RunState; answer?: Answer }): ReactNode {
  const running = run.status === "running";
  const facts = running ? [] : [run.status === "cancelled" && "Stopped", run.model, spendOf(run)].filter(Boolean);
  return (
    <article className="stack tight" aria-label="Answer" aria-busy={running}>
      {run.nodes.length > 0 ? (
        <RunTimeline run={{ ...run, error: null, usage: null }} />
      ) : (
        <>
          <Reasoning steps={run.reasoning} />
          <ToolCalls calls={run.toolCalls} />
        </>
      )}
      <RunText run={run} />
      {answer && <Requests requests={run.requests} answer={answer} />}
      {running && run.requests.length === 0 && <div className="working" role="img" aria-label="Answering" />}
      {run.error && <Notice tone={run.error.retrying ? "warn" : "bad"}>{run.error.message}</Notice>}
      <SourceChips sources={run.sources} />
      {facts.length > 0 && <p className="hint">{facts.join(" · ")}</p>}
    </article>
  );
});
