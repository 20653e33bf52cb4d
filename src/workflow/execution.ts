import { DurableObject } from "cloudflare:workers";
import type { Actor } from "../access/caller.ts";
import type { Subject } from "../access/credential.ts";
import { database } from "../platform/db.ts";
import { ApiError } from "../platform/errors.ts";
import type { LoggedEvent } from "../runs/events.ts";
import { RunHost } from "../runs/host.ts";
import type { Closing, Ending, RunInput } from "../runs/owner.ts";
import type { Answer, Run } from "../runs/run.ts";
import { RUN_TABLES, type RunRecord } from "../runs/store.ts";
import type { Viewer } from "../runs/streams.ts";
import { type Definition, loadDefinition } from "./definitions.ts";
import type { Pace } from "./engine/activity.ts";
import type { Entry, Recorder } from "./engine/contract.ts";
import { Engine } from "./engine/engine.ts";
import { closingEvents, type Verdict } from "./engine/verdict.ts";
import { presentDelivery } from "./executions/delivery.ts";
import { Dossier } from "./executions/dossier.ts";
import { LEDGER_TABLES } from "./executions/ledger.ts";
import { announceForms } from "./executions/report.ts";
import type { ExecutionDetail, ExecutionResult, OpenRequest, Values } from "./executions/schema.ts";
import { isOver, type Opening } from "./executions/state.ts";
import { planGraph } from "./graph/plan.ts";
import { LIMITS } from "./limits.ts";
import { realWorld } from "./nodes/world.ts";

export interface StreamRequest {
  viewer: Viewer;
  after: number | undefined;
}

/** What a session offers for the workflow that runs in it. */
interface ChatHost {
  cancelRun(runId: string): Promise<void>;
  hasRun(runId: string): Promise<boolean>;
  requestsOf(runId: string): Promise<OpenRequest[]>;
  answerRun(runId: string, requestId: string, answer: Answer): Promise<"accepted" | "closed" | "unknown">;
}

const runId = (id: string, round: number): string => (round === 0 ? id : `${id}:${round}`);

/**
 * One execution of a workflow: its run, each retry of it, and its record. A workflow that answers a chat
 * runs in that session's object instead, and only its record is here.
 */
export class Execution extends DurableObject<Env> {
  readonly #dossier = new Dossier(this.ctx.storage, this.env, () => this.#changed());
  readonly #host = new RunHost<RunInput, Verdict>(this.ctx, this.env, {
    kind: "workflow",
    schema: [RUN_TABLES, LEDGER_TABLES],
    retentionMs: null,
    execute: (run) => this.#execute(run),
    finish: (record, ending) => this.#finish(record, ending),
    committed: (_, events) => this.#committed(events),
    dueAt: () => this.#dossier.dueAt(),
  });
  #change = Promise.withResolvers<void>();
  #reporting: Promise<void> = Promise.resolve();

  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env);
    this.#host.wake();
  }

  /** Does nothing the second time, so a request that repeats its `Idempotency-Key` may call it too. */
  start(opening: Opening, definition: Definition, inputs: Values): void {
    if (this.#dossier.exists) return;
    this.#host.createTables();
    this.#dossier.open(opening);
    this.#dossier.keep("definition", definition);
    this.#dossier.keep("inputs", inputs);
    if (!opening.chatRunId) this.#begin();
  }

  /** Goes on from the unfinished nodes, for whoever asks now. */
  async retry(actor: Actor, requestId: string): Promise<void> {
    const { row, round, scope, chatRunId } = this.#dossier.state;
    if (chatRunId) throw new ApiError("conflict", "This execution answered a chat. Send the message again instead.");
    if (row.status !== "failed" && row.status !== "cancelled") {
      throw new ApiError("conflict", `Only a failed or cancelled execution can be retried. This one is ${row.status}.`);
    }
    if (round >= LIMITS.retries) {
      throw new ApiError("conflict", `An execution can be retried at most ${LIMITS.retries} times.`);
    }
    this.#dossier.reopen({ scope: { ...scope, ...actor }, requestId });
    this.#begin();
  }

  async cancel(): Promise<void> {
    const chat = this.#chat();
    if (chat) await chat.session.cancelRun(chat.runId);
    else for (const run of this.#host.unfinished) this.#host.cancel(run);
    if (chat) this.record([], { status: "cancelled" });
    await this.#until(() => isOver(this.#dossier.state.row));
  }

  async requests(): Promise<OpenRequest[]> {
    const chat = this.#chat();
    return chat ? chat.session.requestsOf(chat.runId) : this.#host.requests;
  }

  /** True if the request was ever made here. Of a chat's run that cannot be known, so it is assumed. */
  asked(requestId: string): boolean {
    const { row, round, chatRunId } = this.#dossier.state;
    if (chatRunId) return true;
    const runs = Array.from({ length: round + 1 }, (_, each) => this.#host.find(runId(row.id, each)));
    return Iterator.from(runs)
      .flatMap((run) => (run ? this.#host.events(run) : []))
      .some((event) => event.type === "input_requested" && event.data.request_id === requestId);
  }

  /** False if the request is no longer open, and so nothing changed. */
  async answer(requestId: string, answer: Answer): Promise<boolean> {
    const chat = this.#chat();
    if (chat) return (await chat.session.answerRun(chat.runId, requestId, answer)) === "accepted";
    if (this.#host.answer(requestId, answer) !== "accepted") return false;
    this.#dossier.pace("running");
    return true;
  }

  /** With `settled`, not before the run has ended or begun a long wait. */
  async result(settled: boolean): Promise<ExecutionResult> {
    if (settled) await this.#until(() => isOver(this.#dossier.state.row) || this.#dossier.state.pace === "waiting");
    return this.#dossier.result(await this.requests());
  }

  async detail(): Promise<ExecutionDetail> {
    const result = await this.result(false);
    const { webhook, delivery } = this.#dossier.state;
    return {
      ...result,
      inputs: this.#dossier.kept<Values>("inputs") ?? {},
      nodes: this.#dossier.ledger.records(),
      webhook: webhook ? presentDelivery(webhook, delivery) : null,
    };
  }

  /** From the session whose turn this is: how far its engine has got. */
  record(entries: Entry[], news?: Pace | Verdict): void {
    if (!this.#dossier.exists || isOver(this.#dossier.state.row)) return;
    for (const entry of entries) this.#dossier.ledger.put(0, entry);
    this.#dossier.ledger.flush();
    if (typeof news === "string") this.#dossier.pace(news);
    else if (news) this.#dossier.close(news);
  }

  /** Counts a run that this one, or one below it, starts through a tool. False past the limit. */
  admitChild(): boolean {
    const children = this.#dossier.state.children + 1;
    this.#dossier.save({ children });
    return children <= LIMITS.childRuns;
  }

  /** Looks into a run that has long been silent. Waking is enough for its own. False if there never was one. */
  async recover(): Promise<boolean> {
    const chat = this.#chat();
    // A turn can end without its engine, or without reaching this object.
    if (chat && !(await chat.session.hasRun(chat.runId))) {
      this.record([], { status: "failed", error: "The chat's turn ended before its result was recorded." });
    }
    return this.#dossier.exists;
  }

  async destroy(): Promise<void> {
    const chat = this.#chat();
    this.#dossier.forget();
    this.#change.resolve();
    await this.#host.destroy("The execution was deleted.");
    await chat?.session.cancelRun(chat.runId);
  }

  credentialChanged(subject: Subject): Promise<boolean> {
    return this.#host.streams.credentialChanged(subject);
  }

  /** Throws what `fetch` would, which cannot pass an error on as it is. */
  checkStream(after: number | undefined): void {
    if (this.#dossier.state.chatRunId) {
      throw new ApiError("conflict", "This execution answered a chat. Its events are those of its session.");
    }
    this.#host.runAt(after);
    this.#host.streams.requireRoom();
  }

  override async fetch(request: Request): Promise<Response> {
    const { viewer, after } = await request.json<StreamRequest>();
    let run = this.#host.runAt(after);
    // Whoever saw a failed run to its end goes on with the retry.
    if (run && run.doneId === after && this.#host.lastEventId > after) run = this.#host.runAt(after + 1);
    if (!run) return new Response(null, { status: 204 });
    return this.#host.streams.open(run, after ?? 0, viewer);
  }

  override async alarm(): Promise<void> {
    this.#host.alarm();
    if (await this.#dossier.expire()) await this.destroy();
    else this.#pay();
  }

  #begin(): void {
    const { row, round, scope, requestId } = this.#dossier.state;
    this.#host.start(runId(row.id, round), { scope, requestId });
  }

  async #execute(run: Run): Promise<Verdict> {
    const { env } = this;
    const dossier = this.#dossier;
    const { row, round, scope, rootId } = dossier.state;
    const definition = dossier.kept<Definition>("definition") as Definition;
    run.once("start", { type: "workflow_start", data: { workflow_id: definition.id, execution_id: row.id } });
    const waitUntil = (work: Promise<unknown>): void => this.ctx.waitUntil(work);
    // Kept beyond the run, so that a retry goes on in the same sub-workflows too.
    const world = realWorld({ env, scope, executionId: row.id, waitUntil }, rootId, async (id, version) => {
      const name = `definition:${id}:${version}`;
      const found =
        dossier.kept<Definition>(name) ?? (await loadDefinition(database(env), scope.workspaceId, id, version));
      dossier.keep(name, found);
      return found;
    });
    // An engine that outlasts its cancel must not write into a later round.
    const current = (): boolean => dossier.exists && dossier.state.round === round && !isOver(dossier.state.row);
    const recorder: Recorder = {
      earlier: (path) => (current() ? dossier.ledger.earlier(round, path) : undefined),
      put: (entry) => current() && dossier.ledger.put(round, entry),
      pace: (pace) => current() && dossier.pace(pace),
    };
    const inputs = dossier.kept<Values>("inputs") ?? {};
    return new Engine({ run, world, recorder }).execute(await planGraph(definition.graph), inputs, scope.depth);
  }

  #committed(events: LoggedEvent[]): void {
    this.#dossier.ledger.flush();
    if (this.#dossier.exists) this.ctx.waitUntil(announceForms(this.env, this.#dossier.state, events));
  }

  #finish({ startedAt }: RunRecord, { result, cancelled, failure }: Ending<Verdict>): Closing {
    const verdict: Verdict = cancelled
      ? { status: "cancelled" }
      : (result ?? { status: "failed", error: failure?.message ?? "The run was cut off." });
    this.#dossier.close(verdict);
    const { execution_id, usage, cost_usd } = this.#dossier.result([]);
    return {
      events: closingEvents(execution_id, verdict, Date.now() - (startedAt ?? 0)),
      done: { status: verdict.status, execution_id, usage, cost_usd },
    };
  }

  /** The session that is still running this execution. */
  #chat(): { session: ChatHost; runId: string } | undefined {
    const { row, chatRunId } = this.#dossier.exists ? this.#dossier.state : {};
    if (!row?.sessionKey || !chatRunId || isOver(row)) return undefined;
    return { session: this.env.SESSION.getByName(row.sessionKey) as unknown as ChatHost, runId: chatRunId };
  }

  /** Also waits for the index, so that a list read next agrees with the reply. */
  async #until(holds: () => boolean): Promise<void> {
    while (!holds()) await this.#change.promise;
    await this.#reporting;
  }

  #changed(): void {
    this.#pay();
    this.#host.schedule();
    this.#change.resolve();
    this.#change = Promise.withResolvers();
  }

  /** Does what is owed to the outside. */
  #pay(): void {
    this.#reporting = this.#reporting.then(() => this.#dossier.report());
    this.ctx.waitUntil(this.#reporting.then(() => this.#dossier.deliver()).then(() => this.#host.schedule()));
  }
}
