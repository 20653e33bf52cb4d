import { lazy, memo, type ReactNode, Suspense, useDeferredValue } from "react";
import type { RunState } from "../../react/run-state.ts";
import { Reasoning, RunTimeline, spendOf, ToolCalls } from "../../react/run-timeline.tsx";
import { CopyButton } from "../ui/button.tsx";
import { Notice } from "../ui/notice.tsx";
import { type Answer, Requests } from "./requests.tsx";
import { SourceChips } from "./sources.tsx";

const Markdown = lazy(() => import("./markdown.tsx"));

export function RunText({ run }: { run: RunState }): ReactNode {
  // A long answer is parsed again for each chunk. Deferred, that skips chunks rather than block typing.
  const text = useDeferredValue(run.text);
  if (!run.text) return null;
  return (
    <div className="markdown">
      <Suspense fallback={<p className="passage">{run.text}</p>}>
        <Markdown text={text} sources={run.sources} />
      </Suspense>
    </div>
  );
}

/** One answer: how it was reached, its text, its sources and its cost. */
export const Reply = memo(function Reply({ run, answer }: { run: RunState; answer?: Answer }): ReactNode {
  const running = run.status === "running";
  const ending = run.status === "cancelled" ? "Stopped" : run.cutOff && "Cut off at the token limit";
  const facts = running ? [] : [ending, run.model, spendOf(run)].filter(Boolean);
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
      {!running && (run.text || facts.length > 0) && (
        <div className="row reply-foot">
          {run.text && <CopyButton text={run.text} label="Copy the answer" />}
          <p className="hint">{facts.join(" · ")}</p>
        </div>
      )}
    </article>
  );
});
