import { DurableObject } from "cloudflare:workers";
import { eq } from "drizzle-orm";
import * as z from "zod";
import { database } from "../platform/db.ts";
import { notFound } from "../platform/errors.ts";
import { timestamp } from "../platform/fields.ts";
import { newId } from "../platform/ids.ts";
import { logError } from "../platform/log.ts";
import type { Message } from "../realtime/frames.ts";
import type { Headcount } from "../realtime/presence.ts";
import { Sockets } from "../realtime/sockets.ts";
import { answerUpgrade } from "../realtime/upgrade.ts";
import { SandboxError } from "../sandbox/errors.ts";
import type { DebugNote } from "./debug.ts";
import { type Invocation, invokePlugin } from "./invoke.ts";
import { LIMITS } from "./limits.ts";
import { durationOf, type ExecutionInfo, ExecutionRecord, type Outcome } from "./record.ts";
import { pluginExecutions } from "./tables.ts";

/** How soon the object wakes to find that a restart ended its run, or to try D1 again. */
const CHECK_MS = 10_000;
const KEEP_MS = LIMITS.executionDays * 86_400_000;

const OnlyPing = z.object({ type: z.literal("ping") });

/** One run of a plugin's tool that was started through the API: its record, and its debug sockets. */
export class PluginExecution extends DurableObject<Env> {
  readonly #record = new ExecutionRecord(this.ctx.storage);
  readonly #sockets = new Sockets<null>(this.ctx, this.env, { binding: "PLUGIN_EXECUTION" });
  readonly #purged = new AbortController();
  #onDebugger = (): void => {};

  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env);
    // Its side effects may have happened, so a run that lost its memory is reported, not repeated.
    if (this.#record.info?.status === "running") {
      this.#finish({ error: "The execution was interrupted by a restart.", code: "interrupted" });
    }
  }

  async start(executionId: string, invocation: Invocation, waitForDebugger: boolean): Promise<void> {
    const { plugin, scope, toolName, args } = invocation;
    const startedAt = Date.now();
    const info: ExecutionInfo = {
      execution_id: executionId,
      plugin_id: plugin.id,
      plugin_version: plugin.version,
      tool_name: toolName,
      status: "running",
      started_at: timestamp(startedAt),
      finished_at: null,
    };
    this.#record.begin(info, scope.workspaceId, args);
    await this.ctx.storage.setAlarm(startedAt + CHECK_MS);
    try {
      const row = { id: newId(), executionId, pluginId: plugin.id, toolName, status: info.status, startedAt };
      await database(this.env).insert(pluginExecutions).values(row);
    } catch (error) {
      await this.purge();
      throw error;
    }
    this.ctx.waitUntil(this.#run(invocation, waitForDebugger));
  }

  /** As JSON, since a result may be any shape. */
  detail(): string {
    return JSON.stringify(this.#record.detail());
  }

  override fetch(request: Request): Promise<Response> {
    return answerUpgrade<null>(request, async (ticket) => {
      const { info, workspaceId } = this.#record;
      if (!info) throw notFound("Execution");
      this.ctx.setWebSocketAutoResponse(new WebSocketRequestResponsePair("ping", "pong"));
      return this.#sockets.accept({ ...ticket, workspaceId }, (peer) => {
        peer.send({ type: "execution_info", data: info });
        const messages = this.#record.messages();
        const ending = this.#ending();
        if (messages.length > 0 || ending) peer.send({ type: "debug_data", data: { messages } });
        if (ending) peer.send(ending);
        this.#onDebugger();
      });
    });
  }

  override webSocketMessage(socket: WebSocket, frame: string | ArrayBuffer): Promise<void> {
    return this.#sockets.receive(socket, frame, OnlyPing, () => {});
  }

  override webSocketClose(socket: WebSocket): void {
    this.#sockets.left(socket);
  }

  override webSocketError(socket: WebSocket): void {
    this.#sockets.left(socket);
  }

  census(): Headcount[] {
    return this.#sockets.census();
  }

  override async alarm(): Promise<void> {
    const { info } = this.#record;
    if (!info) return;
    if (Date.now() < Date.parse(info.started_at) + KEEP_MS) return this.#updateIndex();
    await database(this.env).delete(pluginExecutions).where(eq(pluginExecutions.executionId, info.execution_id));
    await this.purge();
  }

  async purge(): Promise<void> {
    this.#purged.abort();
    this.#sockets.closeAll("The execution was deleted");
    await this.ctx.storage.deleteAll();
  }

  async #run(invocation: Invocation, waitForDebugger: boolean): Promise<void> {
    if (waitForDebugger) {
      const { promise, resolve } = Promise.withResolvers<void>();
      const timer = setTimeout(resolve, LIMITS.debuggerWaitMs);
      this.#onDebugger = resolve;
      await promise;
      clearTimeout(timer);
    }
    const outcome = await invokePlugin(this.env, invocation, this.#purged.signal, (note) => this.#debug(note)).then(
      (result): Outcome => ({ result }),
      explain,
    );
    if (!this.#purged.signal.aborted) this.#finish(outcome);
  }

  #debug(note: DebugNote): void {
    // A call that the code did not wait for can end after it.
    if (this.#record.info?.status !== "running") return;
    const message = this.#record.append(note);
    if (message) this.#sockets.broadcast(message);
  }

  #finish(outcome: Outcome): void {
    this.#record.finish(outcome);
    const ending = this.#ending();
    if (ending) this.#sockets.broadcast(ending);
    this.ctx.waitUntil(this.#updateIndex());
  }

  #ending(): Message | undefined {
    const { info, outcome } = this.#record;
    if (!info || !outcome) return undefined;
    return {
      type: "error" in outcome ? "execution_error" : "execution_complete",
      data: { execution_id: info.execution_id, ...outcome, duration_ms: durationOf(info) },
      timestamp: info.finished_at,
    };
  }

  /** Copies the ending to D1. Until that has worked, the alarm keeps coming back. */
  async #updateIndex(): Promise<void> {
    const { info } = this.#record;
    let wakeAt = Date.now() + CHECK_MS;
    try {
      if (info?.finished_at) {
        await database(this.env)
          .update(pluginExecutions)
          .set({ status: info.status, finishedAt: Date.parse(info.finished_at) })
          .where(eq(pluginExecutions.executionId, info.execution_id));
        wakeAt = Date.parse(info.started_at) + KEEP_MS;
      }
    } catch (error) {
      logError("plugin_index_failed", error, { plugin_id: info?.plugin_id });
    }
    if (!this.#purged.signal.aborted) await this.ctx.storage.setAlarm(wakeAt);
  }
}

function explain(error: unknown): Outcome {
  if (error instanceof SandboxError) return { error: error.message, code: error.code, stack: error.trace };
  logError("plugin_failed", error);
  return { error: "An internal error occurred.", code: "internal" };
}
