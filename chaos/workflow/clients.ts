import { setTimeout as pause } from "node:timers/promises";
import type { Client } from "../../test/support/client.ts";
import { eventsOf } from "../../test/support/sse.ts";
import type { Random } from "../random.ts";
import type { Order } from "./graph.ts";
import type { Outside } from "./outside.ts";

const POLL_MS = 40;
const HANG_UP_RATE = 0.05;

export interface Setup {
  client: Client;
  workflowId: string;
  hookPath: string;
  webhook: { url: string; secret: string };
  outside: Outside;
}

/** One run, as its client drives it and sees it. Each way of driving it goes on until it has completed. */
export class Driver {
  readonly order: Order;
  id = "";
  retries = 0;
  /** The events that a streaming client was sent. */
  readonly eventIds: string[] = [];
  /** Each node's output, as JSON, from when it was first seen to have finished. */
  readonly finished = new Map<string, string>();
  /** Replies that no correct server gives to this client. */
  readonly refusals: string[] = [];
  readonly #setup: Setup;
  readonly #random: Random;
  readonly #signal: AbortSignal;

  constructor(order: Order, setup: Setup, random: Random, signal: AbortSignal) {
    this.order = order;
    this.#setup = setup;
    this.#random = random;
    this.#signal = signal;
  }

  /** Hangs up now and then, and resumes by repeating its POST. */
  async stream(): Promise<void> {
    const { client, workflowId, webhook } = this.#setup;
    const path = `/api/v1/workflows/${workflowId}/execute/stream`;
    for (let status = ""; status !== "completed"; ) {
      if (status === "failed") await this.#retry();
      status = await this.#untilUp(async () => {
        const last = this.eventIds.at(-1);
        const headers = { "idempotency-key": this.order.name, ...(last && { "last-event-id": last }) };
        const response = await client.fetch(
          "POST",
          path,
          { inputs: this.order, webhook },
          { headers, signal: this.#signal },
        );
        this.id = response.headers.get("x-execution-id") ?? this.id;
        for await (const { id, type, data } of eventsOf(response)) {
          this.eventIds.push(String(id));
          if (type === "node_end") this.saw(data);
          if (type === "input_requested") await this.#answer(data.request_id);
          if (type === "done") return data.status;
          if (this.#random.chance(HANG_UP_RATE)) break;
        }
        return "";
      });
    }
  }

  async poll(): Promise<void> {
    const { client, workflowId, webhook } = this.#setup;
    await this.#start(`/api/v1/workflows/${workflowId}/execute`, { inputs: this.order, webhook, async: true });
    for (;;) {
      const { status, nodes, pending_inputs } = await this.#untilUp(() =>
        client.data("GET", `/api/v1/executions/${this.id}`),
      );
      for (const record of nodes) if (record.status === "completed") this.saw(record);
      for (const { request_id } of pending_inputs) await this.#answer(request_id);
      if (status === "completed") return;
      await (status === "failed" ? this.#retry() : this.#pause());
    }
  }

  /** Only listens for completion webhooks, so after a kill nothing but its alarm wakes the run. */
  async hook(): Promise<void> {
    await this.#start(this.#setup.hookPath, { ...this.order });
    while (!this.#told().includes("completed"))
      await (this.#told().length > this.retries ? this.#retry() : this.#pause());
  }

  async delivered(): Promise<void> {
    while (!this.#told().includes("completed")) await this.#pause();
  }

  saw({ path, output }: { path: string; output: unknown }): void {
    if (!this.finished.has(path)) this.finished.set(path, JSON.stringify(output));
  }

  #told(): string[] {
    return [...(this.#setup.outside.told.get(this.id)?.values() ?? [])];
  }

  async #start(path: string, body: object): Promise<void> {
    const headers = { "idempotency-key": this.order.name };
    this.id = (await this.#untilUp(() => this.#setup.client.data("POST", path, body, headers))).execution_id;
  }

  async #retry(): Promise<void> {
    await this.#post("retry", { async: true });
    this.retries++;
  }

  #answer(requestId: string): Promise<void> {
    return this.#post(`inputs/${requestId}`, { values: { signed: this.order.name } });
  }

  /** A 409 is right when an earlier try took effect and only its reply was lost, or the run has failed since. */
  async #post(action: string, body: object): Promise<void> {
    const { status, text } = await this.#untilUp(() =>
      this.#setup.client.send("POST", `/api/v1/executions/${this.id}/${action}`, body),
    );
    if (status >= 300 && status !== 409) this.refusals.push(`${this.order.name}, ${action}: ${text}`);
  }

  #pause(): Promise<void> {
    return pause(POLL_MS, undefined, { signal: this.#signal });
  }

  async #untilUp<Result>(request: () => Promise<Result>): Promise<Result> {
    for (;;) {
      try {
        return await request();
      } catch (error) {
        if (this.#signal.aborted) throw error;
        await pause(100);
      }
    }
  }
}
