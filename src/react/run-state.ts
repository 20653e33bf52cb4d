import type { EventData, RunStatus, Source, StreamEvent, TokenUsage } from "../client/index.ts";

export interface ToolCall {
  id: string;
  name: string;
  arguments: unknown;
  /** Absent until the tool has answered. */
  result?: string;
  status: "running" | RunStatus;
  nodeId?: string;
}

export interface ReasoningStep {
  id: string;
  kind: "thinking" | "step" | "reflection";
  label: string;
  text: string;
  nodeId?: string;
}

interface Spend {
  usage: TokenUsage | null;
  /** Null when no price is known. */
  costUsd: number | null;
}

export interface NodeRun extends Spend {
  id: string;
  /** Tells the runs of one node apart, as in a loop. */
  path: string;
  type: string;
  name: string;
  status: "running" | "waiting" | RunStatus;
  input?: unknown;
  output?: unknown;
  error?: string;
  durationMs?: number;
}

export type PendingInput = EventData["input_requested"] & { node_id?: string };

/** Everything that one run's events have said so far. */
export interface RunState extends Spend {
  status: "idle" | "running" | RunStatus;
  reconnecting: boolean;
  text: string;
  /** The text stops short, at the limit on an answer's tokens. */
  cutOff: boolean;
  sources: Source[];
  toolCalls: ToolCall[];
  reasoning: ReasoningStep[];
  nodes: NodeRun[];
  /** Approvals and forms that wait for a person. */
  requests: PendingInput[];
  suggestedQuestions: string[];
  outputs: Record<string, unknown> | null;
  model: string | null;
  /** `cause` is what the client threw, when the failure is the request's and not the run's. */
  error: { code: string; message: string; retrying?: boolean; cause?: unknown } | null;
  lastEvent: StreamEvent | null;
}

export const IDLE_RUN: RunState = {
  status: "idle",
  reconnecting: false,
  text: "",
  cutOff: false,
  sources: [],
  toolCalls: [],
  reasoning: [],
  nodes: [],
  requests: [],
  suggestedQuestions: [],
  outputs: null,
  model: null,
  usage: null,
  costUsd: null,
  error: null,
  lastEvent: null,
};

export function applyEvent(run: RunState, event: StreamEvent): RunState {
  // Any later progress shows that a retry worked.
  const error = run.error?.retrying && event.type !== "llm_call_start" ? null : run.error;
  return { ...run, status: "running", error, ...changes(run, event), lastEvent: event };
}

/** Ends the run and whatever in it was still going. */
export function endRun(run: RunState, status: RunStatus): RunState {
  const stop = <Item extends NodeRun | ToolCall>(item: Item): Item =>
    item.status === "running" || item.status === "waiting" ? { ...item, status: "cancelled" } : item;
  const { toolCalls, nodes } = run;
  return { ...run, status, reconnecting: false, requests: [], toolCalls: toolCalls.map(stop), nodes: nodes.map(stop) };
}

function changes(run: RunState, event: StreamEvent): Partial<RunState> {
  const { id, type, data } = event;
  const nodeId = data.node_id;
  const path = "path" in data ? data.path : undefined;
  const node = (change: (node: NodeRun) => Partial<NodeRun>): NodeRun[] => {
    const meant = run.nodes.findLast((each) => (path ? each.path === path : each.id === nodeId));
    return run.nodes.map((each) => (each === meant ? { ...each, ...change(each) } : each));
  };
  const reason = (kind: ReasoningStep["kind"], label: string, text: string): Partial<RunState> => ({
    reasoning: [...run.reasoning, { id, kind, label, text, nodeId }],
  });
  const otherRequests = (): PendingInput[] => run.requests.filter((request) => request.node_id !== nodeId);

  switch (type) {
    case "text_chunk":
      return { text: run.text + data.content };
    case "sources":
      return { sources: data.sources };
    case "suggested_questions":
      return { suggestedQuestions: data.questions };
    case "agent_thinking": {
      const last = run.reasoning.findLast((step) => step.nodeId === nodeId);
      const previous = run.lastEvent;
      const continues = previous?.type === type || previous?.data.node_id !== nodeId;
      if (last?.kind !== "thinking" || !continues) return reason("thinking", "Thinking", data.content);
      return {
        reasoning: run.reasoning.map((step) => (step === last ? { ...step, text: step.text + data.content } : step)),
      };
    }
    case "cot_step":
      return reason("step", `Step ${data.step}`, data.thought);
    case "agent_reflection":
      return reason("reflection", "Reflection", `${data.critique}\n\n${data.refinement}`.trim());
    case "agent_tool_call": {
      const call = { id: data.tool_call_id, name: data.tool_name, arguments: data.arguments, nodeId };
      return { toolCalls: [...run.toolCalls, { ...call, status: "running" }] };
    }
    case "agent_tool_result": {
      const call = run.toolCalls.findLast((each) => each.id === data.tool_call_id && each.nodeId === nodeId);
      const ended = { result: data.result, status: data.is_error ? ("failed" as const) : ("completed" as const) };
      return {
        toolCalls: run.toolCalls.map((each) => (each === call ? { ...each, ...ended } : each)),
        requests: run.requests.filter((each) => each.kind !== "approval" || each.tool_call_id !== data.tool_call_id),
        nodes: node(() => ({ status: "running" })),
      };
    }
    case "input_requested":
      return { requests: [...run.requests, data], nodes: node(() => ({ status: "waiting" })) };
    case "node_start": {
      const started = { id: data.node_id, path: path ?? data.node_id, type: data.node_type, name: data.node_name };
      const others = run.nodes.filter((each) => each.path !== started.path);
      return { nodes: [...others, { ...started, input: data.input, status: "running", usage: null, costUsd: null }] };
    }
    case "node_end":
      return {
        requests: otherRequests(),
        nodes: node(({ usage, costUsd }) => ({
          status: "completed",
          error: undefined,
          output: data.output,
          durationMs: data.duration_ms,
          usage: data.usage ?? usage,
          costUsd: data.cost_usd ?? costUsd,
        })),
      };
    case "node_error":
      return {
        requests: otherRequests(),
        nodes: node(() => ({ status: data.retrying ? "running" : "failed", error: data.error })),
      };
    case "workflow_end":
      return { outputs: data.outputs };
    case "workflow_error":
      return { error: { code: "workflow_error", message: data.error } };
    case "llm_call_start":
      return { model: data.model };
    case "token_usage":
      return { usage: addUsage(run.usage, data), nodes: node(({ usage }) => ({ usage: addUsage(usage, data) })) };
    case "cost_update": {
      const add = (cost: number | null): number | null => (data.cost_usd === null ? cost : (cost ?? 0) + data.cost_usd);
      return { costUsd: add(run.costUsd), nodes: node(({ costUsd }) => ({ costUsd: add(costUsd) })) };
    }
    case "error":
      return { error: data };
    case "done": {
      const error = data.status === "failed" ? run.error && { ...run.error, retrying: false } : null;
      return {
        ...endRun(run, data.status),
        error,
        cutOff: data.finish_reason === "length",
        usage: data.usage ?? run.usage,
        costUsd: data.cost_usd ?? run.costUsd,
      };
    }
    default:
      return {};
  }
}

function addUsage(sum: TokenUsage | null, usage: TokenUsage): TokenUsage {
  return {
    prompt_tokens: (sum?.prompt_tokens ?? 0) + usage.prompt_tokens,
    completion_tokens: (sum?.completion_tokens ?? 0) + usage.completion_tokens,
    total_tokens: (sum?.total_tokens ?? 0) + usage.total_tokens,
  };
}
