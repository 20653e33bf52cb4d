import { DAY_MS, dateOf } from "../access/meter.ts";
import { messageOf } from "../platform/errors.ts";
import { newId } from "../platform/ids.ts";

export interface LoggedRequest {
  keyId: string;
  requestId: string;
  method: string;
  endpoint: string;
  status: number;
  ip: string;
  userAgent: string | null;
  elapsedMs: number;
  error: string | null;
  at: number;
}

export interface ModelUsage {
  workspaceId: string;
  applicationId: string | null;
  userId: string | null;
  keyId: string | null;
  model: string;
  inputTokens: number;
  outputTokens: number;
  /** Null when the model's price is not known. */
  costUsd: number | null;
}

/** Even with the longest texts, escaped, this many rows fit the 2 MB of one bound value. */
const ROWS_A_STATEMENT = 250;

// Rows travel as one JSON value, since a statement binds at most 100. Those whose key or workspace has been
// deleted meanwhile are dropped, rather than failing the batch for everyone else.
const fields = (count: number): string => Array.from({ length: count }, (_, at) => `value ->> ${at}`).join(", ");

const INSERT_LOGS = `insert into api_key_logs (api_key_id, request_id, method, endpoint, status_code, ip_address,
  user_agent, response_time_ms, error_message, created_at) select ${fields(10)} from json_each(?)`;

const ADD_REQUESTS = `insert into request_totals (key_id, date, method, endpoint, requests, failures, total_ms)
  select ${fields(7)} from json_each(?) where exists (select 1 from api_keys where api_keys.id = value ->> 0)
  on conflict do update set requests = requests + excluded.requests, failures = failures + excluded.failures,
  total_ms = total_ms + excluded.total_ms`;

const TOUCH_KEYS = `update api_keys set usage_count = usage_count + used.requests,
  last_used_at = max(coalesce(last_used_at, 0), used.at)
  from (select value ->> 0 as key_id, sum(value ->> 4) as requests, max(value ->> 7) as at from json_each(?) group by 1)
  as used where api_keys.id = used.key_id`;

const ADD_MODELS = `insert into model_totals (workspace_id, date, application_id, key_id, user_id, model, calls,
  input_tokens, output_tokens, cost_usd)
  select ${fields(10)} from json_each(?) where exists (select 1 from workspaces where workspaces.id = value ->> 0)
  on conflict do update set calls = calls + excluded.calls, input_tokens = input_tokens + excluded.input_tokens,
  output_tokens = output_tokens + excluded.output_tokens, cost_usd = cost_usd + excluded.cost_usd`;

type RequestTotal = [string, string, string, string, requests: number, failures: number, ms: number, lastAt: number];
type ModelTotal = [...string[], calls: number, input: number, output: number, usd: number];

/** Usage on its way to D1. Writing it twice counts it once. */
export class Batch {
  readonly #id = newId();
  readonly #logs: (string | number | null)[][] = [];
  readonly #requests = new Map<string, RequestTotal>();
  readonly #models = new Map<string, { names: string[]; calls: number; input: number; output: number; usd: number }>();

  get size(): number {
    return this.#logs.length + this.#models.size;
  }

  addRequest({ keyId, requestId, method, endpoint, status, ip, userAgent, elapsedMs, error, at }: LoggedRequest): void {
    this.#logs.push([keyId, requestId, method, endpoint, status, ip, userAgent, elapsedMs, error, at]);
    const name = `${keyId}${Math.floor(at / DAY_MS)}${method}${endpoint}`;
    const total = this.#requests.get(name) ?? [keyId, dateOf(at), method, endpoint, 0, 0, 0, 0];
    total[4]++;
    total[5] += status >= 400 ? 1 : 0;
    total[6] += elapsedMs;
    total[7] = Math.max(total[7], at);
    this.#requests.set(name, total);
  }

  addModelCall(usage: ModelUsage, at: number): void {
    const { workspaceId, applicationId, keyId, userId, model } = usage;
    const names = [workspaceId, dateOf(at), applicationId ?? "", keyId ?? "", userId ?? "", model];
    const total = this.#models.get(names.join()) ?? { names, calls: 0, input: 0, output: 0, usd: 0 };
    // A provider's figures are not trusted: one NaN would fail the batch for every tenant in it.
    const sound = (amount: number | null): number => (amount && amount > 0 && amount < 1e12 ? amount : 0);
    total.calls++;
    total.input += Math.round(sound(usage.inputTokens));
    total.output += Math.round(sound(usage.outputTokens));
    total.usd += sound(usage.costUsd);
    this.#models.set(names.join(), total);
  }

  async write(db: D1Database): Promise<void> {
    const statements = (query: string, rows: unknown[]): D1PreparedStatement[] =>
      Array.from({ length: Math.ceil(rows.length / ROWS_A_STATEMENT) }, (_, part) =>
        db.prepare(query).bind(JSON.stringify(rows.slice(part * ROWS_A_STATEMENT, (part + 1) * ROWS_A_STATEMENT))),
      );
    const requests = [...this.#requests.values()];
    const models = [...this.#models.values()].map(
      ({ names, calls, input, output, usd }): ModelTotal => [...names, calls, input, output, usd],
    );
    try {
      await db.batch([
        db.prepare("insert into usage_batches (id, created_at) values (?, ?)").bind(this.#id, Date.now()),
        ...statements(INSERT_LOGS, this.#logs),
        ...statements(ADD_REQUESTS, requests),
        ...statements(TOUCH_KEYS, requests),
        ...statements(ADD_MODELS, models),
      ]);
    } catch (error) {
      if (!messageOf(error).includes("UNIQUE constraint failed: usage_batches")) throw error;
    }
  }
}
