import * as z from "zod";
import { Timestamp } from "../../platform/fields.ts";
import { TokenUsage } from "../../runs/events.ts";

export const Values = z.record(z.string(), z.unknown());
export type Values = z.infer<typeof Values>;

export const ExecutionStatus = z.enum(["running", "waiting", "completed", "failed", "cancelled"]);
export type ExecutionStatus = z.infer<typeof ExecutionStatus>;

export const ExecutionSource = z.enum(["api", "chat", "tool", "schedule", "webhook"]);
export type ExecutionSource = z.infer<typeof ExecutionSource>;

export const NodeRecord = z
  .object({
    node_id: z.string().describe("Inside a sub-workflow, the calling node's id and a slash come first."),
    node_type: z.string(),
    node_name: z.string(),
    path: z.string().describe("Tells the runs of one node apart, as in `each[2]/fetch`."),
    status: z.enum([...ExecutionStatus.options, "skipped"]),
    input: z
      .unknown()
      .describe("The node's config with its templates, but no secret, filled in. For code, the values that it names."),
    output: z.unknown(),
    error: z.string().nullable(),
    handle: z.string().nullable().describe("The handle that the run left this node by, if it was a named one."),
    attempts: z.number(),
    started_at: Timestamp.nullable(),
    duration_ms: z.number().nullable(),
    usage: TokenUsage.nullable(),
    cost_usd: z.number().nullable(),
  })
  .meta({ id: "NodeRecord" });
export type NodeRecord = z.infer<typeof NodeRecord>;

export const OpenRequest = z
  .looseObject({ request_id: z.string(), kind: z.enum(["form", "approval"]), node_id: z.string().optional() })
  .meta({ id: "ExecutionRequest" });
export type OpenRequest = z.infer<typeof OpenRequest>;

export const ExecutionSummary = z
  .object({
    id: z.string(),
    execution_id: z.string().describe("The same as `id`."),
    workspace_id: z.string(),
    workflow_id: z.string(),
    version: z.number().nullable().describe("Null for a run of the draft."),
    source: ExecutionSource,
    trigger_id: z.string().nullable(),
    session_id: z.string().nullable(),
    status: ExecutionStatus,
    error: z.string().nullable(),
    total_tokens: z.number(),
    cost_usd: z.number().nullable(),
    created_by: z.string().nullable(),
    created_at: Timestamp,
    finished_at: Timestamp.nullable(),
    duration_ms: z.number().nullable(),
  })
  .meta({ id: "ExecutionSummary" });
export type ExecutionSummary = z.infer<typeof ExecutionSummary>;

export const ExecutionResult = ExecutionSummary.extend({
  outputs: Values.nullable().describe("Null until the run has completed."),
  usage: TokenUsage,
  pending_inputs: z.array(OpenRequest).describe("What the run is waiting for a person to answer."),
}).meta({ id: "ExecutionResult" });
export type ExecutionResult = z.infer<typeof ExecutionResult>;

export const DeliveryStatus = z
  .object({
    url: z.string(),
    status: z.enum(["pending", "delivered", "failed"]),
    attempts: z.number(),
    last_error: z.string().nullable(),
    next_attempt_at: Timestamp.nullable(),
  })
  .meta({ id: "WebhookDelivery" });
export type DeliveryStatus = z.infer<typeof DeliveryStatus>;

export const ExecutionDetail = ExecutionResult.extend({
  inputs: Values,
  nodes: z.array(NodeRecord).describe("In the order that they began."),
  webhook: DeliveryStatus.nullable(),
}).meta({ id: "Execution" });
export type ExecutionDetail = z.infer<typeof ExecutionDetail>;
