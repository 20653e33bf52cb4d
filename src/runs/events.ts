import * as z from "zod";

export type ErrorCode = "rate_limit" | "context_overflow" | "tool_error" | "timeout" | "provider_error" | "auth_error";

export interface Failure {
  /** The last three come from the host of the run, not from a model or a tool. */
  code: ErrorCode | "limit_exceeded" | "unavailable" | "internal_error";
  message: string;
}

/** A passage that an answer drew on. `[1]` in the answer means the first source. */
export const Source = z
  .object({
    chunk_id: z.string(),
    content: z.string(),
    score: z.number(),
    metadata: z.looseObject({
      knowledge_base_id: z.string(),
      document_id: z.string(),
      filename: z.string(),
      heading: z.string().optional(),
      page_number: z.number().optional(),
    }),
  })
  .meta({ id: "Source" });
export type Source = z.infer<typeof Source>;

export const TokenUsage = z
  .object({ prompt_tokens: z.number(), completion_tokens: z.number(), total_tokens: z.number() })
  .meta({ id: "TokenUsage" });
export type TokenUsage = z.infer<typeof TokenUsage>;

/** What a paused run wants from a person. */
export type InputRequest =
  | { kind: "approval"; tool_name: string; tool_call_id: string; arguments: unknown }
  | { kind: "form"; prompt: string; fields: unknown[] };

export type RunStatus = "completed" | "cancelled" | "failed";

export const FinishReason = z.enum(["stop", "length"]);
export type FinishReason = z.infer<typeof FinishReason>;

/** The data of each event, by the event's name. */
export interface EventData {
  workflow_start: { workflow_id: string; execution_id: string };
  workflow_end: { execution_id: string; duration_ms: number; outputs: Record<string, unknown> };
  workflow_error: { execution_id: string; error: string };
  node_start: { node_id: string; node_type: string; node_name: string; input?: unknown; path?: string };
  node_end: {
    node_id: string;
    output: unknown;
    duration_ms: number;
    usage?: TokenUsage;
    cost_usd?: number | null;
    path?: string;
  };
  node_error: { node_id: string; error: string; retrying?: boolean; path?: string };
  agent_iteration: { iteration: number; max_iterations: number };
  agent_tool_call: { tool_name: string; tool_call_id: string; arguments: unknown };
  agent_tool_result: { tool_name: string; tool_call_id: string; result: string; is_error?: boolean };
  agent_reflection: { critique: string; refinement: string };
  agent_thinking: { content: string };
  cot_step: { step: number; thought: string };
  token_usage: TokenUsage;
  /** `cost_usd` is null when the model's price is unknown. */
  cost_update: { cost_usd: number | null; model: string };
  context_trimmed: { original_tokens: number; trimmed_tokens: number };
  llm_call_start: { model: string; provider: string };
  llm_call_end: { model: string; latency_ms: number };
  memory_update: { type: "buffer" | "summary" | "knowledge_graph"; messages_retained: number };
  error: Failure & { retrying?: boolean };
  text_chunk: { content: string };
  sources: { sources: Source[] };
  suggested_questions: { questions: string[] };
  input_requested: { request_id: string } & InputRequest;
  done: {
    status: RunStatus;
    finish_reason?: FinishReason;
    session_id?: string;
    message_id?: string;
    execution_id?: string;
    usage?: TokenUsage;
    cost_usd?: number | null;
  };
}

export type EventType = keyof EventData;

/** Inside a workflow, an agent's events also carry `node_id`. */
export type RunEvent = { [Type in EventType]: { type: Type; data: EventData[Type] & { node_id?: string } } }[EventType];

/** An event as the log holds it: numbered, and stamped with the time it was emitted. */
export type LoggedEvent = RunEvent & { id: number; at: number };
