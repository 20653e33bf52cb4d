import { Square } from "lucide-react";
import { type ReactNode, useEffect, useState } from "react";
import { Link } from "wouter";
import type { Schemas } from "../../client/index.ts";
import { formatDuration, formatValue } from "../../react/format.ts";
import type { PendingInput, RunState } from "../../react/run-state.ts";
import { useRun } from "../chat/use-run.ts";
import { api, refreshSoon } from "../data/api.ts";
import { useApi } from "../data/queries.ts";
import { useWorkspace } from "../data/workspace.ts";
import { confirmAction } from "../forms/form-dialog.tsx";
import { Button } from "../ui/button.tsx";
import { Code, Facts, StatusBadge, Time } from "../ui/display.tsx";
import { Load } from "../ui/load.tsx";
import { Section, Workbench } from "../ui/page.tsx";
import { Canvas } from "./canvas.tsx";
import { placed } from "./layout.ts";
import { RunView } from "./run-view.tsx";
import { originOf, RetryButton } from "./runs.tsx";

export default function RunPage({ id }: { id: string }): ReactNode {
  const execution = useApi("getExecution", { id }, { pollWhile: ({ status }) => status === "running" });
  return <Load from={execution}>{(execution) => <Run execution={execution} />}</Load>;
}

function Run({ execution }: { execution: Schemas.Execution }): ReactNode {
  const { id, workflow_id, version, status } = execution;
  const [pane, setPane] = useState("Steps");
  const { canEdit } = useWorkspace();
  const workflow = useApi("getWorkflow", { id: workflow_id });
  const frozen = useApi(
    "getWorkflowVersion",
    { id: workflow_id, version: version ?? 0 },
    { enabled: version !== null },
  );
  const active = status === "running" || status === "waiting";

  // The records say what happened. The events, while they are kept, add the agents' work and tell when to look again.
  const [live, store] = useRun();
  // biome-ignore lint/correctness/useExhaustiveDependencies: a retry begins a new stream.
  useEffect(() => {
    store.follow((options) => api.streams.execution(id, options), { optional: true });
  }, [id, store, active]);
  const progress = `${live.status} ${live.nodes.map((node) => node.status)}`;
  // biome-ignore lint/correctness/useExhaustiveDependencies: each step's progress is a reason to reload.
  useEffect(() => {
    if (active) refreshSoon(/getExecution/);
  }, [progress]);
  const run = { ...live, ...recorded(execution) };

  const cancel = (): void =>
    confirmAction("Stop", "this run", "Its finished steps are kept, so a retry goes on from there.", () =>
      api.cancelExecution({ id }),
    );
  return (
    <Workbench
      title={workflow.data?.name ?? "Run"}
      parent={{ title: "Runs", href: "/runs" }}
      badge={<StatusBadge status={status} />}
      actions={
        <>
          <Link className="button" href={`/workflows/${workflow_id}`}>
            Open workflow
          </Link>
          {active && canEdit && (
            <Button icon={Square} onClick={cancel}>
              Stop
            </Button>
          )}
          <RetryButton run={execution} />
        </>
      }
      widths="minmax(0, 1fr) 440px"
      shown={pane}
      onShow={setPane}
      panes={{
        Canvas: (
          <Load<{ graph: Schemas.WorkflowGraph }> from={version ? frozen : workflow}>
            {({ graph }) => <Canvas graph={placed(graph)} runs={run.nodes} />}
          </Load>
        ),
        Steps: (
          <div className="pane-body stack sections">
            <Section
              title="Run"
              description={originOf(execution) + (version ? "." : ". The canvas shows the draft as it is now.")}
            >
              <Facts
                facts={{
                  Started: <Time value={execution.created_at} />,
                  Duration: execution.duration_ms === null ? "–" : formatDuration(execution.duration_ms),
                }}
              />
              <RunView run={run} id={id} />
            </Section>
            <Section title="Inputs">
              <Code text={formatValue(execution.inputs)} />
            </Section>
          </div>
        ),
      }}
    />
  );
}

function recorded({ nodes, error, outputs, usage, cost_usd, pending_inputs }: Schemas.Execution): Partial<RunState> {
  return {
    outputs,
    usage,
    costUsd: cost_usd,
    error: error ? { code: "workflow_error", message: error } : null,
    requests: pending_inputs as PendingInput[],
    nodes: nodes.flatMap(({ status, ...node }) =>
      status === "skipped"
        ? []
        : {
            ...node,
            status,
            id: node.node_id,
            type: node.node_type,
            name: node.node_name,
            error: node.error ?? undefined,
            durationMs: node.duration_ms ?? undefined,
            costUsd: node.cost_usd,
          },
    ),
  };
}
