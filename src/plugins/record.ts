import * as z from "zod";
import { formatBytes } from "../platform/bytes.ts";
import { Timestamp, timestamp } from "../platform/fields.ts";
import { migrate } from "../platform/object-schema.ts";
import { DebugMessage, type DebugNote } from "./debug.ts";
import { LIMITS } from "./limits.ts";

const STEPS = [
  `CREATE TABLE messages (number INTEGER PRIMARY KEY, json TEXT NOT NULL);
   CREATE TABLE parts (name TEXT PRIMARY KEY, json TEXT NOT NULL);`,
];

const FULL: DebugNote = {
  type: "log",
  data: {
    level: "warn",
    message: `Messages past the first ${LIMITS.debugMessages}, or ${formatBytes(LIMITS.debugBytes)}, are dropped.`,
  },
};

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

/** Each has a row of its own. As keys they could overfill one: a key's text may take two bytes for every character. */
type Part = "arguments" | "outcome";

/** What one execution's object stores. */
export class ExecutionRecord {
  readonly #storage: DurableObjectStorage;
  #messages = 0;
  #bytes = 0;
  #full = false;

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
    return this.#read("outcome");
  }

  begin(info: ExecutionInfo, workspaceId: string, args: unknown): void {
    migrate(this.#storage, STEPS);
    this.#storage.kv.put("info", info);
    this.#storage.kv.put("workspace", workspaceId);
    this.#write("arguments", args);
  }

  /** The message as stored, or null once there are too many. */
  append(note: DebugNote): DebugMessage | null {
    if (this.#full) return null;
    this.#bytes += Buffer.byteLength(JSON.stringify(note));
    this.#full = ++this.#messages > LIMITS.debugMessages || this.#bytes > LIMITS.debugBytes;
    const kept = this.#full ? FULL : note;
    const message = { ...kept, timestamp: timestamp(Date.now()) };
    this.#storage.sql.exec("INSERT INTO messages (json) VALUES (?)", JSON.stringify(message));
    return message;
  }

  finish(outcome: Outcome): void {
    const status = "error" in outcome ? "failed" : "completed";
    this.#storage.kv.put("info", { ...this.info, status, finished_at: timestamp(Date.now()) });
    this.#write("outcome", outcome);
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
      arguments: this.#read("arguments") ?? {},
      result: outcome && "result" in outcome ? outcome.result : null,
      error: failure?.error ?? null,
      error_code: failure?.code ?? null,
      stack: failure?.stack ?? null,
      duration_ms: durationOf(info),
      messages: this.messages(),
    };
  }

  #write(name: Part, value: unknown): void {
    this.#storage.sql.exec("INSERT INTO parts VALUES (?, ?)", name, JSON.stringify(value));
  }

  #read<Value>(name: Part): Value | undefined {
    if (!this.info) return undefined;
    const [row] = this.#storage.sql.exec<{ json: string }>("SELECT json FROM parts WHERE name = ?", name);
    return row && (JSON.parse(row.json) as Value);
  }
}

export function durationOf({ started_at, finished_at }: ExecutionInfo): number | null {
  return finished_at === null ? null : Date.parse(finished_at) - Date.parse(started_at);
}
