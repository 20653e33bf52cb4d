import { History, RotateCw } from "lucide-react";
import { type ReactNode, useState } from "react";
import { Link, useSearchParams } from "wouter";
import type { Schemas } from "../../client/index.ts";
import { formatCost, formatDuration } from "../../react/format.ts";
import { api, refresh } from "../data/api.ts";
import { useAll, useList } from "../data/queries.ts";
import { useWorkspace } from "../data/workspace.ts";
import { namedOptions, optionsOf } from "../forms/fields.tsx";
import { Filter } from "../forms/filter.tsx";
import { Button } from "../ui/button.tsx";
import { Empty, StatusBadge, Time } from "../ui/display.tsx";
import { Page } from "../ui/page.tsx";
import { Table, Titled } from "../ui/table.tsx";

type Run = Schemas.ExecutionSummary;

const STATUSES = optionsOf("running", "waiting", "completed", "failed", "cancelled");
const SOURCES = {
  api: "on request",
  chat: "by a chat",
  tool: "by an agent",
  schedule: "on schedule",
  webhook: "by a webhook",
};

export function originOf({ version, source }: Run): string {
  return `${version ? `Version ${version}` : "Draft"}, started ${SOURCES[source]}`;
}

export function RetryButton({ run: { id, status }, compact }: { run: Run; compact?: boolean }): ReactNode {
  if (!useWorkspace().canEdit || (status !== "failed" && status !== "cancelled")) return null;
  const retry = (): Promise<void> => api.retryExecution({ id, async: true }).then(refresh);
  if (compact) return <Button variant="quiet" icon={RotateCw} label="Retry" onClick={retry} />;
  return (
    <Button variant="primary" icon={RotateCw} onClick={retry}>
      Retry
    </Button>
  );
}

export function RunsPage(): ReactNode {
  const [search, setSearch] = useSearchParams();
  const [status, setStatus] = useState<Run["status"]>();
  const workflow_id = search.get("workflow") ?? undefined;
  const workflows = useAll("listWorkflows", {}).data;
  const runs = useList(
    "listExecutions",
    { workflow_id, status },
    { pollWhile: (items) => items.some((run) => run.status === "running") },
  );
  return (
    <Page
      title="Runs"
      description="Each run of a workflow. A failed one can go on from where it stopped."
      actions={
        <>
          <Filter
            label="Workflow"
            all="All workflows"
            options={namedOptions(workflows)}
            value={workflow_id}
            onChange={(workflow) => setSearch(workflow ? { workflow } : {})}
          />
          <Filter label="Status" all="Any status" options={STATUSES} value={status} onChange={setStatus} />
        </>
      }
    >
      <Table
        label="Runs"
        list={runs}
        rowKey={({ id }) => id}
        href={({ id }) => `/runs/${id}`}
        columns={[
          {
            title: "Workflow",
            cell: (run) => (
              <Titled
                title={workflows?.find(({ id }) => id === run.workflow_id)?.name ?? "Workflow"}
                detail={run.error ?? originOf(run)}
              />
            ),
          },
          { title: "Status", cell: (run) => <StatusBadge status={run.status} /> },
          { title: "Started", wide: true, cell: ({ created_at }) => <Time value={created_at} /> },
          {
            title: "Duration",
            wide: true,
            end: true,
            cell: ({ duration_ms }) => (duration_ms === null ? "–" : formatDuration(duration_ms)),
          },
          { title: "Cost", wide: true, end: true, cell: ({ cost_usd }) => (cost_usd ? formatCost(cost_usd) : "–") },
        ]}
        actions={(run) => <RetryButton run={run} compact />}
        empty={
          <Empty
            icon={History}
            title={status || workflow_id ? "No run matches" : "No runs yet"}
            action={
              <Link className="button" href="/workflows">
                Go to workflows
              </Link>
            }
          >
            Test a workflow in its editor, or start one through the API.
          </Empty>
        }
      />
    </Page>
  );
}
