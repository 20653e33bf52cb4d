import { z } from "zod";
import { Timestamp, timestamp } from "../platform/fields.ts";
import { migrate } from "../platform/object-schema.ts";
import { DebugMessage, type DebugNote } from "./debug.ts";
import { LIMITS } from "./limits.ts";

const STEPS = ["CREATE TABLE messages (number INTEGER PRIMARY KEY, json TEXT NOT NULL)"];

export const ExecutionSummary = z
  .object({
    execution_id: z.string(),
    plugin_id: z.string(),
    tool_name: z.string(),
    status: z.enum(["running", "completed", "failed"]),
    started_at: Timestamp,
    finished_at: Timestamp.nullable(),
  })
  .meta({ id: "PluginExecutionSummary" });

export const ExecutionDetail = ExecutionSummary.extend({
  plugin_version: z.string(),
  arguments: z.record(z.string(), z.unknown()),
  result: z.unknown(),
  error: z.string().nullable(),
  error_code: z.string().nullable().describe("`exception`, or the limit that was met."),
  stack: z.string().nullable(),
  duration_ms: z.number().nullable(),
  messages: z.array(DebugMessage),
}).meta({ id: "PluginExecution" });
export type ExecutionDetail = z.infer<typeof ExecutionDetail>;

export type ExecutionInfo = z.infer<typeof ExecutionSummary> & { plugin_version: string };
export type Outcome = { result: unknown } | { error: string; code: string; stack?: string | undefined };

/** What one execution's object stores. Arguments and outcome are kept apart, as together they could overfill a row. */
export class ExecutionRecord {
  readonly #storage: DurableObjectStorage;
  #messages = 0;

  constructor(storage: DurableObjectStorage) {
    this.#storage = storage;
  }

  /** Undefined for an id that no execution has. */
  get info(): ExecutionInfo | undefined {
    return this.#storage.kv.get("info");
  }

  get workspaceId(): string | null {
    return this.#storage.kv.get<string>("workspace") ?? null;
  }

  get outcome(): Outcome | undefined {
    return JSON.parse(this.#storage.kv.get<string>("outcome") ?? "null") ?? undefined;
  }

  begin(info: ExecutionInfo, workspaceId: string, args: unknown): void {
    migrate(this.#storage, STEPS);
    this.#storage.kv.put("info", info);
    this.#storage.kv.put("workspace", workspaceId);
    this.#storage.kv.put("arguments", JSON.stringify(args));
  }

  /** The message as stored, or null once there are too many. */
  append(note: DebugNote): DebugMessage | null {
    if (this.#messages++ > LIMITS.debugMessages) return null;
    const warning = `Messages after the first ${LIMITS.debugMessages} are dropped.`;
    const kept: DebugNote =
      this.#messages > LIMITS.debugMessages ? { type: "log", data: { level: "warn", message: warning } } : note;
    const message = { ...kept, timestamp: timestamp(Date.now()) };
    this.#storage.sql.exec("INSERT INTO messages (json) VALUES (?)", JSON.stringify(message));
    return message;
  }

  finish(outcome: Outcome): void {
    const status = "error" in outcome ? "failed" : "completed";
    this.#storage.kv.put("info", { ...this.info, status, finished_at: timestamp(Date.now()) });
    this.#storage.kv.put("outcome", JSON.stringify(outcome));
  }

  messages(): DebugMessage[] {
    const rows = this.#storage.sql.exec<{ json: string }>("SELECT json FROM messages ORDER BY number").toArray();
    return rows.map(({ json }) => JSON.parse(json) as DebugMessage);
  }

  detail(): ExecutionDetail | null {
    const { info, outcome } = this;
    if (!info) return null;
    const failure = outcome && "error" in outcome ? outcome : undefined;
    return {
      ...info,
      arguments: JSON.parse(this.#storage.kv.get<string>("arguments") ?? "{}"),
      result: outcome && "result" in outcome ? outcome.result : null,
      error: failure?.error ?? null,
      error_code: failure?.code ?? null,
      stack: failure?.stack ?? null,
      duration_ms: durationOf(info),
      messages: this.messages(),
    };
  }
}

export function durationOf({ started_at, finished_at }: ExecutionInfo): number | null {
  return finished_at === null ? null : Date.parse(finished_at) - Date.parse(started_at);
}
