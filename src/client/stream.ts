import { createParser } from "eventsource-parser";
import type { RunEvent } from "../runs/events.ts";
import { backoffMs, sleep } from "./backoff.ts";
import { isTransient, networkError } from "./errors.ts";
import type { CallOptions, Operation } from "./operation.ts";
import type { Transport } from "./transport.ts";

export type StreamEvent = RunEvent & { id: string };

export interface StreamOptions extends Omit<CallOptions, "body"> {
  /** Start after this event. */
  lastEventId?: string;
  /** Called with true when the connection is lost, and with false when it is back. */
  onReconnecting?(reconnecting: boolean): void;
  /** How many attempts in a row may fail before the stream throws. Default 10, which spans three minutes. */
  maxReconnects?: number;
}

/** The request that starts a stream, and the one that continues it. */
export interface StreamSource {
  start: Operation;
  input: object;
  /** Takes the run's id as `{id}`. */
  resume: Operation;
  /** The reply's header that holds that id. */
  idHeader: string;
}

/** The server sends a comment every 15 s, so a longer silence is a dead connection. */
const SILENCE_MS = 45_000;

/** A run's events, each once and in order, up to `done`. Leaving the loop disconnects; the run goes on. */
export class RunStream implements AsyncIterable<StreamEvent> {
  /** The session's or the execution's id, once the server has answered. */
  id: string | undefined;
  lastEventId: string | undefined;
  readonly #transport: Transport;
  readonly #source: StreamSource;
  readonly #options: StreamOptions;

  constructor(transport: Transport, source: StreamSource, options: StreamOptions) {
    this.#transport = transport;
    this.#source = source;
    this.#options = options;
    this.lastEventId = options.lastEventId;
    if (source.start === source.resume && "id" in source.input) this.id = String(source.input.id);
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<StreamEvent> {
    const { signal, onReconnecting, maxReconnects = 10 } = this.#options;
    let connected = false;
    for (let failures = 0; ; failures++) {
      const connection = new AbortController();
      try {
        const response = await this.#open(AbortSignal.any([connection.signal, ...(signal ? [signal] : [])]), connected);
        this.id ??= response.headers.get(this.#source.idHeader) ?? undefined;
        connected = true;
        if (failures > 0) onReconnecting?.(false);
        if (response.status === 204 || !response.body) return;
        const heard = (): void => {
          failures = 0;
        };
        for await (const event of readEvents(response.body, heard)) {
          signal?.throwIfAborted();
          // The server's reason for hanging up, such as an expired token. Resuming mends it, or is refused with it.
          if (!event.id) break;
          this.lastEventId = event.id;
          yield event;
          if (event.type === "done") return;
        }
        throw networkError(new Error("The stream ended before its last event."));
      } catch (error) {
        signal?.throwIfAborted();
        if (!connected || !isTransient(error) || failures >= maxReconnects) throw error;
        onReconnecting?.(true);
        await sleep(Math.max(backoffMs(failures), (error.retryAfterSeconds ?? 0) * 1000), signal);
      } finally {
        connection.abort();
      }
    }
  }

  /** Reads to the end and returns the answer's text. Throws if the run failed. */
  async text(): Promise<string> {
    let text = "";
    let failure = "The run failed.";
    for await (const { type, data } of this) {
      if (type === "text_chunk") text += data.content;
      if (type === "error") failure = data.message;
      if (type === "workflow_error") failure = data.error;
      if (type === "done" && data.status === "failed") throw new Error(failure);
    }
    return text;
  }

  #open(signal: AbortSignal, again: boolean): Promise<Response> {
    const { start, resume, input } = this.#source;
    const headers: Record<string, string> = { ...this.#options.headers, Accept: "text/event-stream" };
    if (this.lastEventId) headers["Last-Event-ID"] = this.lastEventId;
    // A session holds many runs, so until an event has placed this one only its idempotency key can find it.
    const rejoins = !this.lastEventId && "Idempotency-Key" in headers;
    const options = { fetch: this.#options.fetch, headers, signal };
    if (again && !rejoins) return this.#transport.send(resume, { id: this.id }, options, 0);
    return this.#transport.send(start, input, options, again ? 0 : undefined);
  }
}

async function* readEvents(body: ReadableStream<Uint8Array>, heard: () => void): AsyncGenerator<StreamEvent> {
  const events: StreamEvent[] = [];
  const parser = createParser({
    onEvent: ({ id, event, data }) => events.push({ id, type: event, data: JSON.parse(data) } as StreamEvent),
  });
  const reader = body.getReader();
  const decoder = new TextDecoder();
  for (;;) {
    const timer = setTimeout(() => reader.cancel().catch(() => {}), SILENCE_MS);
    const { done, value } = await reader
      .read()
      .catch((cause: unknown) => Promise.reject(networkError(cause)))
      .finally(() => clearTimeout(timer));
    if (done) return;
    heard();
    parser.feed(decoder.decode(value, { stream: true }));
    yield* events.splice(0);
  }
}
