import { once } from "node:events";
import { createParser } from "eventsource-parser";
import { Client } from "undici";
import { WebSocket } from "ws";
import { ANSWER } from "./answer.ts";

/** One conversation. `turn` checks the reply's text, and gives the milliseconds until its first piece. */
export interface Conversation {
  turn(): Promise<number>;
  close(): void | Promise<void>;
}

const QUESTION = "Tell me two hundred words.";

class Reply {
  readonly #start = performance.now();
  #firstTextMs: number | undefined;
  text = "";

  add(delta: string): void {
    if (delta) this.#firstTextMs ??= performance.now() - this.#start;
    this.text += delta;
  }

  finish(): number {
    if (this.text !== ANSWER || this.#firstTextMs === undefined)
      throw new Error(`Wrong reply: ${this.text.slice(0, 200)}`);
    return this.#firstTextMs;
  }
}

function overSse(
  url: string,
  token: string,
  body: object,
  textOf: (event: string | undefined, data: string) => string,
): Conversation {
  const { origin, pathname } = new URL(url);
  const client = new Client(origin);
  const headers = { authorization: `Bearer ${token}`, "content-type": "application/json" };
  return {
    async turn() {
      const reply = new Reply();
      const parser = createParser({ onEvent: ({ event, data }) => reply.add(textOf(event, data)) });
      const response = await client.request({ path: pathname, method: "POST", headers, body: JSON.stringify(body) });
      if (response.statusCode !== 200) throw new Error(`Got ${response.statusCode}: ${await response.body.text()}`);
      for await (const bytes of response.body) parser.feed(String(bytes));
      return reply.finish();
    },
    close: () => client.destroy(),
  };
}

export function withEdgewise(url: string, key: string, applicationId: string): Conversation {
  const body = { application_id: applicationId, session_id: crypto.randomUUID(), message: QUESTION, stream: true };
  return overSse(`${url}/api/v1/chat/completions`, key, body, (event, data) =>
    event === "text_chunk" ? JSON.parse(data).content : "",
  );
}

export function withProvider(baseUrl: string): Conversation {
  const body = { model: "bench", stream: true, messages: [{ role: "user", content: QUESTION }] };
  return overSse(`${baseUrl}/chat/completions`, "made-up", body, (_, data) =>
    data === "[DONE]" ? "" : (JSON.parse(data).choices[0].delta.content ?? ""),
  );
}

/** Speaks as the peer's own React client does, but spares it compression and the history that that client resends. */
export async function withAiChat(url: string, pace: "paced" | "fast"): Promise<Conversation> {
  const socket = new WebSocket(`${url.replace("http", "ws")}/agents/chat/${pace}-${crypto.randomUUID()}`, {
    perMessageDeflate: false,
  });
  await once(socket, "open");
  return {
    async turn() {
      const id = crypto.randomUUID();
      const reply = new Reply();
      const { promise, resolve } = Promise.withResolvers<void>();
      const listen = (frame: Buffer): void => {
        const message = JSON.parse(String(frame));
        if (message.type !== "cf_agent_use_chat_response" || message.id !== id) return;
        const part = message.body && !message.error ? JSON.parse(message.body) : {};
        if (part.type === "text-delta") reply.add(part.delta);
        if (message.done || message.error) resolve();
      };
      socket.on("message", listen);
      const messages = [{ id, role: "user", parts: [{ type: "text", text: QUESTION }] }];
      const init = { method: "POST", body: JSON.stringify({ messages }) };
      socket.send(JSON.stringify({ type: "cf_agent_use_chat_request", id, init }));
      await promise;
      socket.off("message", listen);
      return reply.finish();
    },
    close: () => socket.terminate(),
  };
}
