import type { Client } from "./client.ts";
import { type Handler, Loopback, sendJson } from "./loopback.ts";

export const MODEL = "scripted-model";
export const PROVIDER_SECRET = "sk-made-up-provider-secret-1234";

/** Text is a content delta; an object is a whole `delta`; a function is awaited, to pause the stream there. */
export type Part = string | object | (() => Promise<unknown>);

export const chunk = (delta: object, finish: string | null = null) =>
  `data: ${JSON.stringify({ id: "c", object: "chat.completion.chunk", choices: [{ index: 0, delta, finish_reason: finish }] })}\n\n`;

export const toolCall = (id: string, name: string, args: unknown, index = 0) => ({
  tool_calls: [
    {
      index,
      id,
      type: "function",
      function: { name, arguments: typeof args === "string" ? args : JSON.stringify(args) },
    },
  ],
});

/** A streamed reply on the OpenAI chat wire, ending with usage (10 in, 5 out) and `[DONE]`. */
export function says(...parts: Part[]): Handler {
  return async (_, response) => {
    response.writeHead(200, { "content-type": "text/event-stream" }).flushHeaders();
    for (const part of parts) {
      if (typeof part === "function") await part();
      else response.write(chunk(typeof part === "string" ? { content: part } : part));
    }
    const called = parts.some((part) => typeof part === "object" && "tool_calls" in part);
    const usage = { prompt_tokens: 10, completion_tokens: 5, total_tokens: 15 };
    response.write(chunk({}, called ? "tool_calls" : "stop"));
    response.end(`data: ${JSON.stringify({ choices: [], usage })}\n\ndata: [DONE]\n\n`);
  };
}

export function fails(status: number, message: string, headers: object = {}): Handler {
  return (_, response) => sendJson(response, { error: { message } }, status, headers);
}

/** A part that holds a reply until `open` is called. */
export function latch() {
  const { promise, resolve } = Promise.withResolvers<void>();
  return Object.assign(() => promise, { open: resolve });
}

/** A scripted model provider. Queued replies go first, in order; then `otherwise` answers. */
export class Provider extends Loopback {
  otherwise: Handler = says("Hello", " world");
  #queue: Handler[] = [];

  constructor() {
    super((request, response) => (this.#queue.shift() ?? this.otherwise)(request, response));
  }

  /** Replaces the queue, and forgets earlier requests. */
  script(...replies: Handler[]): void {
    this.#queue = replies;
    this.requests.length = 0;
  }

  /** Adds this server to the client's workspace as a provider key that serves `MODEL`. */
  addTo(owner: Client & { workspace: { id: string } }, spec: object = {}) {
    return owner.data("POST", `/v1/workspaces/${owner.workspace.id}/ai_provider_keys`, {
      metadata: { name: "Scripted" },
      spec: {
        provider: "AI_PROVIDER_OPENAI_COMPATIBLE",
        apiKey: PROVIDER_SECRET,
        baseUrl: `${this.url}/v1`,
        models: [MODEL],
        ...spec,
      },
    });
  }
}
