import { and, eq, lt } from "drizzle-orm";
import { database } from "../../platform/db.ts";
import { notify } from "../../realtime/publish.ts";
import type { LoggedEvent } from "../../runs/events.ts";
import { executions } from "../tables.ts";
import type { State } from "./state.ts";

/** Brings the index up to date and tells the person of an end. Safe to repeat, and in any order. */
export async function report(env: Env, { row, round, scope, notifies, workflowName }: State): Promise<void> {
  const { id, status, error, totalTokens, costUsd, finishedAt, revision } = row;
  await database(env)
    .update(executions)
    .set({ status, error, totalTokens, costUsd, finishedAt, revision, updatedAt: Date.now() })
    .where(and(eq(executions.id, id), lt(executions.revision, revision)));
  if (!notifies || !scope.userId || (status !== "completed" && status !== "failed")) return;
  await notify(env, scope.userId, {
    kind: `workflow_${status}`,
    title: status === "completed" ? "Workflow completed" : "Workflow failed",
    body: error === null ? `'${workflowName}' has finished.` : `'${workflowName}' failed. ${error}`,
    action_url: `/runs/${id}`,
    key: `execution:${id}:${round}`,
  });
}

/** Tells the person of each form among `events`, which could else wait for days unseen. Approvals announce themselves. */
export async function announceForms(env: Env, state: State, events: LoggedEvent[]): Promise<void> {
  const { row, scope, notifies, workflowName } = state;
  // Whoever called a workflow as a tool does not stay for the answer.
  if (!scope.userId || !(notifies || row.source === "tool")) return;
  for (const { type, data } of events) {
    if (type !== "input_requested" || data.kind !== "form") continue;
    await notify(env, scope.userId, {
      kind: "input_requested",
      title: "A workflow needs an answer",
      body: `'${workflowName}' is waiting. ${data.prompt}`.trim(),
      action_url: `/runs/${row.id}`,
      key: `request:${data.request_id}`,
    });
  }
}
