import { eq } from "drizzle-orm";
import { database } from "../../platform/db.ts";
import { notFound } from "../../platform/errors.ts";
import { logError } from "../../platform/log.ts";
import { numberSetting } from "../../platform/settings.ts";
import type { Pace } from "../engine/activity.ts";
import { NO_USAGE } from "../engine/records.ts";
import type { Verdict } from "../engine/verdict.ts";
import { LIMITS } from "../limits.ts";
import { executions } from "../tables.ts";
import { deliver, nextAttempt } from "./delivery.ts";
import { Ledger } from "./ledger.ts";
import { report } from "./report.ts";
import type { ExecutionResult, OpenRequest, Values } from "./schema.ts";
import { isOver, type Opening, type Progress, presentSummary, type State } from "./state.ts";

const REPORT_RETRY_MS = 10_000;
const DAY_MS = 86_400_000;

/** Everything that is kept about one execution, and what is owed to the outside for it: index, notice, webhook. */
export class Dossier {
  readonly ledger: Ledger;
  readonly #env: Env;
  readonly #kv: SyncKvStorage;
  readonly #changed: () => void;
  #state: State | undefined;
  #delivering = false;

  constructor(storage: DurableObjectStorage, env: Env, changed: () => void) {
    this.ledger = new Ledger(storage.sql);
    this.#env = env;
    this.#kv = storage.kv;
    this.#changed = changed;
    this.#state = storage.kv.get<State>("state");
  }

  get exists(): boolean {
    return this.#state !== undefined;
  }

  get state(): State {
    if (this.#state) return this.#state;
    throw notFound("Execution");
  }

  /** As JSON text, because a structured clone of the same value can be twice the size. */
  keep(name: string, value: unknown): void {
    if (this.exists) this.#kv.put(name, Buffer.from(JSON.stringify(value)));
  }

  kept<Value>(name: string): Value | undefined {
    const bytes = this.#kv.get<Uint8Array>(name);
    return bytes && (JSON.parse(new TextDecoder().decode(bytes)) as Value);
  }

  open(opening: Opening): void {
    this.#state = { ...opening, round: 0, pace: "running", children: 0, reported: 0 };
    this.save({});
  }

  save(changes: Partial<State>): void {
    this.#state = { ...this.state, ...changes };
    this.#kv.put("state", this.#state);
  }

  pace(pace: Pace): void {
    if (!this.#state || isOver(this.#state.row) || this.#state.pace === pace) return;
    this.#advance({ status: pace === "running" ? "running" : "waiting" }, { pace });
  }

  close(verdict: Verdict): void {
    const now = Date.now();
    this.ledger.cancelOpen();
    if (verdict.status === "completed") this.keep("outputs", verdict.outputs);
    const error = verdict.status === "failed" ? verdict.error.slice(0, LIMITS.errorLength) : null;
    const delivery = this.state.webhook && { status: "pending" as const, attempts: 0, lastError: null, dueAt: now };
    this.#advance({ status: verdict.status, error, finishedAt: now }, { delivery });
  }

  /** A delivery that is still pending is dropped: the new round's result supersedes it. */
  reopen(changes: Pick<State, "scope" | "requestId">): void {
    const fresh = { round: this.state.round + 1, pace: "running" as const, children: 0, delivery: undefined };
    this.#advance({ status: "running", error: null, finishedAt: null }, { ...changes, ...fresh });
  }

  result(pending_inputs: OpenRequest[]): ExecutionResult {
    const { usage, cost_usd } = this.ledger.spent();
    return {
      ...presentSummary(this.state.row),
      total_tokens: usage?.total_tokens ?? 0,
      cost_usd,
      usage: usage ?? NO_USAGE,
      outputs: this.kept<Values>("outputs") ?? null,
      pending_inputs,
    };
  }

  /** When something is next owed, should no request come first. */
  dueAt(): number | null {
    if (!this.#state) return null;
    const { row, reported, delivery } = this.#state;
    const expiresAt = this.#expiresAt();
    const times = [
      reported < row.revision ? Date.now() + REPORT_RETRY_MS : null,
      this.#delivering ? Date.now() + REPORT_RETRY_MS : delivery?.dueAt,
      // Set to a time that has passed, the alarm would ring without a pause for as long as D1 fails.
      expiresAt !== null && expiresAt <= Date.now() ? Date.now() + REPORT_RETRY_MS : expiresAt,
    ].filter((time) => typeof time === "number");
    return times.length > 0 ? Math.min(...times) : null;
  }

  /** Never throws: what fails stays owed, and the alarm comes back for it. */
  async report(): Promise<void> {
    const state = this.#state;
    if (!state || state.reported >= state.row.revision) return;
    try {
      await report(this.#env, state);
      if (this.#state) this.save({ reported: Math.max(this.#state.reported, state.row.revision) });
    } catch (error) {
      logError("execution_report_failed", error, { execution_id: state.row.id });
    }
  }

  async deliver(): Promise<void> {
    const { row, round, webhook, delivery } = this.#state ?? {};
    if (!row || !webhook || !delivery?.dueAt || delivery.dueAt > Date.now() || this.#delivering) return;
    this.#delivering = true;
    this.save({ delivery: nextAttempt(delivery, Date.now()) });
    try {
      const outcome = await deliver(this.#env, webhook, `msg_${row.id}_${round}`, this.result([]));
      if (this.#state?.round === round) this.save({ delivery: { ...nextAttempt(delivery, Date.now()), ...outcome } });
    } catch (error) {
      logError("webhook_failed", error, { execution_id: row.id });
    } finally {
      this.#delivering = false;
    }
  }

  /** True if its time is up and it has left the index, so that the object may be freed. */
  async expire(): Promise<boolean> {
    const expiresAt = this.#expiresAt();
    if (expiresAt === null || expiresAt > Date.now()) return false;
    await database(this.#env).delete(executions).where(eq(executions.id, this.state.row.id));
    return true;
  }

  forget(): void {
    this.#state = undefined;
    this.ledger.discard();
  }

  #expiresAt(): number | null {
    const finishedAt = this.#state?.row.finishedAt;
    return finishedAt ? finishedAt + numberSetting(this.#env, "LOG_RETENTION_DAYS", 30) * DAY_MS : null;
  }

  #advance(progress: Partial<Progress>, changes: Partial<State>): void {
    const { usage, cost_usd } = this.ledger.spent();
    const { row } = this.state;
    const spent = { totalTokens: usage?.total_tokens ?? 0, costUsd: cost_usd };
    this.save({ ...changes, row: { ...row, ...spent, ...progress, revision: row.revision + 1 } });
    this.#changed();
  }
}
