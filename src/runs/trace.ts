import { randomBytes } from "node:crypto";
import { logError } from "../platform/log.ts";
import { listSetting } from "../platform/settings.ts";
import type { RunEvent, RunStatus } from "./events.ts";
import type { Scope } from "./scope.ts";

export interface RunTrace {
  runId: string;
  kind: "chat" | "workflow";
  /** Of the request that began the run. */
  requestId?: string;
  scope: Scope;
  status: RunStatus;
  startedAt: number;
  endedAt: number;
  /** Each event with the time it was committed. Read only when tracing is on. */
  events(): Iterable<{ at: number; event: RunEvent }>;
}

type Attributes = Record<string, string | number | null | undefined>;

interface Span {
  id: string;
  parentId?: string;
  name: string;
  start: number;
  end?: number;
  failed?: boolean;
  attributes: Attributes;
}

const EXPORT_TIMEOUT_MS = 10_000;

/** Sends a finished run to `OTLP_ENDPOINT` as OTLP/HTTP JSON: names, times and counts, never text. Never throws. */
export async function exportTrace(env: Env, trace: RunTrace): Promise<void> {
  if (!env.OTLP_ENDPOINT) return;
  try {
    const headers = listSetting(env, "OTLP_HEADERS").map((pair) => pair.split(/=(.*)/, 2).map(decodeURIComponent));
    // The operator's own address, so the guard for tenants' URLs does not apply.
    const response = await fetch(`${env.OTLP_ENDPOINT.replace(/\/(v1\/traces)?$/, "")}/v1/traces`, {
      method: "POST",
      headers: [...headers, ["content-type", "application/json"]],
      body: JSON.stringify(toOtlp(trace)),
      signal: AbortSignal.timeout(EXPORT_TIMEOUT_MS),
    });
    await response.body?.cancel();
    if (!response.ok) throw new Error(`The collector answered ${response.status}.`);
  } catch (error) {
    logError("trace_export_failed", error, { run_id: trace.runId });
  }
}

function spansOf({ runId, kind, requestId, scope, status, startedAt, events }: RunTrace): Span[] {
  const spanId = (): string => randomBytes(8).toString("hex");
  const root: Span = {
    id: spanId(),
    name: kind === "chat" ? "invoke_agent" : "invoke_workflow",
    start: startedAt,
    failed: status === "failed",
    attributes: {
      "edgewise.run_id": runId,
      "edgewise.request_id": requestId,
      "edgewise.workspace_id": scope.workspaceId,
      "edgewise.application_id": scope.applicationId,
      "edgewise.status": status,
    },
  };
  const spans = [root];
  // Parallel model calls share a key, and end in the order that they began.
  const open = new Map<string, Span[]>();
  for (const { at, event } of events()) {
    const node = `node:${event.data.node_id}`;
    const begin = (key: string, name: string, attributes: Attributes): void => {
      const parent = key === node ? root : (open.get(node)?.[0] ?? root);
      const span = { id: spanId(), parentId: parent.id, name, start: at, attributes };
      spans.push(span);
      open.set(key, [...(open.get(key) ?? []), span]);
    };
    const end = (key: string, failed = false): void => {
      const span = open.get(key)?.shift();
      if (span) Object.assign(span, { end: at, failed });
    };
    const { type, data } = event;
    if (type === "node_start") begin(node, `node ${data.node_id}`, { "edgewise.node_type": data.node_type });
    else if (type === "node_end" || (type === "node_error" && !data.retrying)) end(node, type === "node_error");
    else if (type === "llm_call_start") {
      const attributes = { "gen_ai.request.model": data.model, "gen_ai.provider.name": data.provider };
      begin(`${node}:${data.model}`, `chat ${data.model}`, attributes);
    } else if (type === "llm_call_end") end(`${node}:${data.model}`);
    else if (type === "agent_tool_call") {
      begin(`${node}:${data.tool_call_id}`, `execute_tool ${data.tool_name}`, { "gen_ai.tool.name": data.tool_name });
    } else if (type === "agent_tool_result") end(`${node}:${data.tool_call_id}`, data.is_error);
    else if (type === "done") {
      root.attributes["gen_ai.usage.input_tokens"] = data.usage?.prompt_tokens;
      root.attributes["gen_ai.usage.output_tokens"] = data.usage?.completion_tokens;
      root.attributes["edgewise.cost_usd"] = data.cost_usd;
    }
  }
  return spans;
}

function toOtlp(trace: RunTrace): object {
  const traceId = randomBytes(16).toString("hex");
  const spans = spansOf(trace).map((span) => ({
    traceId,
    spanId: span.id,
    parentSpanId: span.parentId,
    name: span.name,
    kind: 1,
    startTimeUnixNano: `${span.start}000000`,
    endTimeUnixNano: `${span.end ?? trace.endedAt}000000`,
    status: { code: span.failed ? 2 : 0 },
    attributes: toKeyValues(span.attributes),
  }));
  const resource = { attributes: toKeyValues({ "service.name": "edgewise" }) };
  return { resourceSpans: [{ resource, scopeSpans: [{ scope: { name: "edgewise" }, spans }] }] };
}

function toKeyValues(attributes: Attributes): object[] {
  return Object.entries(attributes).flatMap(([key, value]): object[] => {
    if (value === null || value === undefined) return [];
    if (typeof value === "string") return [{ key, value: { stringValue: value } }];
    return [{ key, value: Number.isInteger(value) ? { intValue: String(value) } : { doubleValue: value } }];
  });
}
