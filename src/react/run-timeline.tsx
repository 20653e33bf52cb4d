import type { ReactNode } from "react";
import { formatCost, formatDuration, formatValue } from "./format.ts";
import type { NodeRun, ReasoningStep, RunState, ToolCall } from "./run-state.ts";

export interface RunTimelineProps {
  run: RunState;
  /** Nodes expand to show their input and output. Default true. */
  showNodeDetails?: boolean;
  /** Tokens and cost, for each node and overall. Default true. */
  showTokenUsage?: boolean;
}

export function RunTimeline({ run, showNodeDetails = true, showTokenUsage = true }: RunTimelineProps): ReactNode {
  const lastRuns = new Map<string | undefined, NodeRun>(run.nodes.map((node) => [node.id, node]));
  const activity = (belongs: (nodeId: string | undefined) => boolean): ReactNode => (
    <>
      <Reasoning steps={run.reasoning.filter(({ nodeId }) => belongs(nodeId))} />
      <ToolCalls calls={run.toolCalls.filter(({ nodeId }) => belongs(nodeId))} />
    </>
  );
  return (
    <div className="ew-timeline">
      {run.nodes.length > 0 && (
        <ol className="ew-nodes">
          {run.nodes.map((node) => (
            <li key={node.path} className="ew-node">
              <Node node={node} expandable={showNodeDetails} showSpend={showTokenUsage} />
              {node.error && <p className="ew-error">{node.error}</p>}
              {activity((nodeId) => lastRuns.get(nodeId) === node)}
            </li>
          ))}
        </ol>
      )}
      {activity((nodeId) => !lastRuns.has(nodeId))}
      {run.error && !run.nodes.some((node) => node.error) && <p className="ew-error">{run.error.message}</p>}
      {showTokenUsage && run.usage && run.usage.total_tokens > 0 && (
        <p className="ew-total">
          <span>
            {run.usage.prompt_tokens.toLocaleString()} in, {run.usage.completion_tokens.toLocaleString()} out
          </span>
          <span>{spendOf(run)}</span>
        </p>
      )}
    </div>
  );
}

/** Such as "912 tokens · $0.0048". */
export function spendOf({ usage, costUsd }: Pick<RunState, "usage" | "costUsd">): string {
  const parts = [
    usage?.total_tokens && `${usage.total_tokens.toLocaleString()} tokens`,
    costUsd && formatCost(costUsd),
  ];
  return parts.filter(Boolean).join(" · ");
}

function Node({ node, expandable, showSpend }: { node: NodeRun; expandable: boolean; showSpend: boolean }): ReactNode {
  const facts = [showSpend && spendOf(node), node.durationMs !== undefined && formatDuration(node.durationMs)];
  const heading = (
    <>
      <Status status={node.status} />
      <span className="ew-name">{node.name}</span>
      <span className="ew-facts">{facts.filter(Boolean).join(" · ")}</span>
    </>
  );
  if (!expandable) return <div className="ew-heading">{heading}</div>;
  return (
    <details>
      <summary className="ew-heading">{heading}</summary>
      <Values values={{ Type: node.type, Input: node.input, Output: node.output }} />
    </details>
  );
}

export function ToolCalls({ calls }: { calls: ToolCall[] }): ReactNode {
  return calls.map((call, index) => (
    // biome-ignore lint/suspicious/noArrayIndexKey: calls are only appended, and some models repeat their ids.
    <details key={index} className="ew-card">
      <summary className="ew-heading">
        <Status status={call.status} />
        <code className="ew-name">{call.name}</code>
        <span className="ew-facts">Tool</span>
      </summary>
      <Values values={{ Arguments: call.arguments, Result: call.result }} />
    </details>
  ));
}

export function Reasoning({ steps }: { steps: ReasoningStep[] }): ReactNode {
  if (steps.length === 0) return null;
  return (
    <details className="ew-card">
      <summary className="ew-heading">
        <span className="ew-name">Reasoning</span>
        <span className="ew-facts">{steps.length === 1 ? "1 step" : `${steps.length} steps`}</span>
      </summary>
      <ol className="ew-steps">
        {steps.map(({ id, label, text }) => (
          <li key={id}>
            <span className="ew-label">{label}</span>
            {text}
          </li>
        ))}
      </ol>
    </details>
  );
}

export function Status({ status }: { status: NodeRun["status"] }): ReactNode {
  return <span className="ew-status" data-status={status} role="img" aria-label={status} title={status} />;
}

function Values({ values }: { values: Record<string, unknown> }): ReactNode {
  return (
    <dl className="ew-values">
      {Object.entries(values)
        .filter(([, value]) => value !== undefined && value !== null)
        .map(([label, value]) => (
          <div key={label}>
            <dt className="ew-label">{label}</dt>
            {/* biome-ignore lint/a11y/noNoninteractiveTabindex: a long value scrolls, also by keyboard. */}
            <dd tabIndex={0}>{formatValue(value)}</dd>
          </div>
        ))}
    </dl>
  );
}
