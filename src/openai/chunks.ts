import { errorBody } from "../http/dialects.ts";
import { explain } from "../http/replies.ts";
import type { Call } from "../http/route.ts";
import type { Ending, Head } from "./completion.ts";

const HEARTBEAT_MS = 15_000;
const HEADERS = { "Content-Type": "text/event-stream; charset=utf-8", "Cache-Control": "no-cache, no-transform" };
const utf8 = new TextEncoder();

type Channel = "content" | "refusal" | "reasoning_content";

/** Writes an answer. `signal` aborts when the client has left. */
export type Producer = (write: (channel: Channel, delta: string) => void, signal: AbortSignal) => Promise<Ending>;

/**
 * Streams what `produce` writes as chat completion chunks. The reply is held until there is something to send,
 * so that a failure before then is thrown and gets its HTTP status, which is what OpenAI's clients act on.
 */
export function streamChunks(call: Call, head: Head, includeUsage: boolean, produce: Producer): Promise<Response> {
  return new Promise((respond, reject) => {
    const chunks = new Chunks(head, respond);
    call.request.signal.addEventListener("abort", chunks.leave);
    const heartbeat = setInterval(() => chunks.comment(), HEARTBEAT_MS);
    const work = produce(chunks.write, chunks.left).then(
      (ending) => chunks.end(ending, includeUsage),
      (error: unknown) => {
        if (!chunks.started) reject(error);
        else if (!chunks.left.aborted) chunks.fail(errorBody("openai", explain(call, error)));
      },
    );
    call.waitUntil(work.finally(() => clearInterval(heartbeat)));
  });
}

class Chunks {
  readonly #leaving = new AbortController();
  readonly left = this.#leaving.signal;
  readonly #head: object;
  readonly #respond: (response: Response) => void;
  #writer: WritableStreamDefaultWriter<Uint8Array> | undefined;
  #frames = "";
  #channel: Channel = "content";
  #pending = "";

  constructor(head: Head, respond: (response: Response) => void) {
    this.#head = { ...head, object: "chat.completion.chunk" };
    this.#respond = respond;
  }

  get started(): boolean {
    return this.#writer !== undefined;
  }

  readonly leave = (): void => this.#leaving.abort();

  /** The deltas of one read from the provider become one chunk and one write. */
  readonly write = (channel: Channel, delta: string): void => {
    if (channel !== this.#channel) this.#closeDelta();
    if (this.#pending === "") queueMicrotask(() => this.#flush());
    this.#start(channel === "content" ? "" : null);
    this.#channel = channel;
    this.#pending += delta;
  };

  comment(): void {
    this.#start();
    this.#flush(": keep-alive\n\n");
  }

  end({ fields, finishReason, usage, extras }: Ending, includeUsage: boolean): void {
    this.#start();
    this.#closeDelta();
    const calls = Array.isArray(fields.tool_calls)
      ? fields.tool_calls.map((call, index) => ({ index, ...call }))
      : undefined;
    if (Object.values(fields).some(Boolean)) this.#delta({ ...fields, tool_calls: calls });
    this.#delta({}, finishReason, extras);
    if (includeUsage) this.#frame({ ...this.#head, choices: [], usage });
    this.#close("data: [DONE]\n\n");
  }

  fail(error: object): void {
    this.#closeDelta();
    this.#frame(error);
    this.#close("");
  }

  #start(content: "" | null = null): void {
    if (this.#writer) return;
    const { readable, writable } = new IdentityTransformStream();
    this.#writer = writable.getWriter();
    this.#delta({ role: "assistant", content });
    this.#respond(new Response(readable, { headers: HEADERS }));
  }

  #closeDelta(): void {
    if (this.#pending !== "") this.#delta({ [this.#channel]: this.#pending });
    this.#pending = "";
  }

  #delta(delta: object, finishReason: string | null = null, extras?: object): void {
    this.#frame({
      ...this.#head,
      choices: [{ index: 0, delta, logprobs: null, finish_reason: finishReason }],
      ...extras,
    });
  }

  #frame(data: object): void {
    this.#frames += `data: ${JSON.stringify(data)}\n\n`;
  }

  #flush(last = ""): void {
    this.#closeDelta();
    const text = this.#frames + last;
    this.#frames = "";
    if (text !== "") this.#writer?.write(utf8.encode(text)).catch(this.leave);
  }

  #close(last: string): void {
    this.#flush(last);
    this.#writer?.close().catch(this.leave);
  }
}
