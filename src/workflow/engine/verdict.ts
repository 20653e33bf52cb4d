import type { RunEvent } from "../../runs/events.ts";
import type { Values } from "../executions/schema.ts";

/** How a run of a workflow ended. */
export type Verdict =
  { status: "completed"; outputs: Values } | { status: "failed"; error: string } | { status: "cancelled" };

/** The event that goes before `done`. A cancelled run has none. */
export function closingEvents(execution_id: string, verdict: Verdict, duration_ms: number): RunEvent[] {
  if (verdict.status === "failed") return [{ type: "workflow_error", data: { execution_id, error: verdict.error } }];
  if (verdict.status === "cancelled") return [];
  return [{ type: "workflow_end", data: { execution_id, duration_ms, outputs: verdict.outputs } }];
}
