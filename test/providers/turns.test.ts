import { setImmediate, setTimeout } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { LIMITS } from "../../src/providers/limits.ts";
import { deltasOf, follow, SESSIONS, tenant } from "../chat/support.ts";
import type { Handler } from "../support/loopback.ts";
import { chunk, fails, latch, MODEL, PROVIDER_SECRET, says } from "../support/provider.ts";
import { allEvents, textOf } from "../support/sse.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { answers, completion, HI, openaiFor, streams } from "./support.ts";

const provider = useProvider();
const spare = useProvider();
const product = useProduct();
const DONE = "data: [DONE]\n\n";
const NOW = { "retry-after-ms": "1" };

const dataOf = (events, name: string) => events.flatMap(({ type, data }) => (type === name ? [data] : []));
const errorsOf = (events) =>
  dataOf(events, "error").map(({ code, retrying }) => (retrying ? `${code}, retrying` : code));

function writes(...pieces: Uint8Array[]): Handler {
  return async (_, response) => {
    response.writeHead(200, { "content-type": "text/event-stream" });
    for (const piece of pieces) {
      await new Promise((resolve) => response.write(piece, resolve));
      await setImmediate();
    }
    response.end();
  };
}

const byteByByte = (text: string) => writes(...Array.from(Buffer.from(text), (byte) => Uint8Array.of(byte)));

async function turn(chat, ...replies: Handler[]) {
  provider.script(...replies);
  const events = await allEvents(chat.stream());
  const done = dataOf(events, "done");
  const stored = (await chat.history(done[0].session_id)).at(-1);
  return { events, done, stored, text: textOf(events), errors: errorsOf(events) };
}

async function withFallback() {
  const chat = await tenant(product, provider);
  await spare.addTo(chat.owner, { models: ["spare"] });
  await chat.owner.data("PATCH", `/api/v1/applications/${chat.app.id}`, { fallback_models: ["spare"] });
  spare.script();
  return chat;
}

describe("a provider's answer", () => {
  it("is streamed and stored whole, in one write, cut at every byte, and with CRLF", async () => {
    const chat = await tenant(product, provider);
    const body = ["Hel", "lo", " world"].map((content) => chunk({ content })).join("") + DONE;
    for (const text of [body, body.replaceAll("\n", "\r\n")]) {
      for (const reply of [writes(Buffer.from(text)), byteByByte(text)]) {
        const result = await turn(chat, reply);
        expect(result).toMatchObject({
          text: "Hello world",
          stored: { content: "Hello world" },
          done: [{ status: "completed" }],
        });
      }
    }
  });

  it("keeps characters that arrive a byte at a time, over SSE, over a socket and in history", async () => {
    const text = "안녕하세요 Ö 🚀";
    const chat = await tenant(product, provider);
    const reply = byteByByte(chunk({ content: text }) + DONE);
    expect(await turn(chat, reply)).toMatchObject({ text, stored: { content: text } });
    provider.script(reply);
    const socket = await chat.connect("bytes");
    socket.say("Hi");
    expect(deltasOf(await socket.until("response_end"))).toBe(text);
    await socket.close();
  });

  it("may hold a comment and a usage chunk with no choices", async () => {
    const usage = { prompt_tokens: 3, completion_tokens: 4, total_tokens: 7 };
    const result = await turn(
      await tenant(product, provider),
      streams(": ping\n\n", chunk({ content: "Hi" }), { usage }, DONE),
    );
    expect(result).toMatchObject({ text: "Hi", errors: [], done: [{ usage, cost_usd: null }] });
  });

  it("has thinking in think tags kept out of it, except in a gateway call", async () => {
    const chat = await tenant(product, provider);
    const thinks = says("<thi", "nk>Hm.</th", "ink>\n\nHi");
    const { text, events } = await turn(chat, thinks);
    expect([text, dataOf(events, "agent_thinking")]).toEqual(["Hi", [{ content: "Hm." }]]);
    provider.script(thinks);
    const reply = await openaiFor(chat.owner).chat.completions.create({ model: MODEL, messages: HI });
    expect(reply.choices[0].message.content).toBe("<think>Hm.</think>\n\nHi");
  });

  it("may be plain JSON although a stream was asked for", async () => {
    const result = await turn(await tenant(product, provider), answers(completion({ content: "Whole" })));
    expect(result).toMatchObject({ text: "Whole", errors: [], done: [{ usage: { total_tokens: 15 } }] });
  });

  it("is over at [DONE], even if the connection stays open", async () => {
    const lingers: Handler = (_, response) => response.writeHead(200).write(chunk({ content: "Hi" }) + DONE);
    expect(await turn(await tenant(product, provider), lingers)).toMatchObject({ text: "Hi", errors: [] });
  });

  it("is priced from an estimate when it reports no usage", async () => {
    const chat = await tenant(product, provider);
    await provider.addTo(chat.owner, { models: ["gpt-4o-mini"] });
    await chat.owner.data("PATCH", `/api/v1/applications/${chat.app.id}`, { model: "gpt-4o-mini" });
    const { done } = await turn(chat, streams(chunk({ content: "Hello" }), DONE));
    expect(done[0].cost_usd).toBeGreaterThan(0);
  });

  it("is cut off past the limit on its size", async () => {
    const padding = `: ${"x".repeat(2 ** 20)}\n\n`.repeat(LIMITS.replyBytes / 2 ** 20);
    const { events } = await turn(await tenant(product, provider), streams(padding, chunk({ content: "Hi" }), DONE));
    expect(dataOf(events, "error")).toEqual([
      { code: "provider_error", message: expect.stringContaining("over 32MB") },
    ]);
  });

  it("is asked for with only the values that were set", async () => {
    await turn(await tenant(product, provider, { temperature: 0 }), says("Hi"));
    expect(Object.keys(provider.requests[0].body).sort()).toEqual([
      "messages",
      "model",
      "stream",
      "stream_options",
      "temperature",
    ]);
  });
});

describe("a secret that the provider echoes", () => {
  it("is in no reply, event, frame, record or log", async () => {
    const chat = await tenant(product, provider);
    const echo =
      (status: number): Handler =>
      (request, response) =>
        fails(status, `${provider.url}${request.path} refused ${request.headers.authorization}`)(request, response);
    const escaped = [...PROVIDER_SECRET].map((letter) => `\\u00${letter.charCodeAt(0).toString(16)}`).join("");
    const replies: Handler[] = [
      echo(401),
      echo(400),
      (_, response) => response.writeHead(400).end(`{"error":{"message":"${escaped}"}}`),
      streams({ error: { code: 400, message: PROVIDER_SECRET } }),
      says("Key: ", ...PROVIDER_SECRET),
    ];
    const socket = await chat.connect("echo");
    const seen = [];
    for (const reply of replies) {
      provider.script(reply, reply, reply);
      const events = await allEvents(chat.stream({ session_id: "echo" }));
      seen.push(events, textOf(events), await chat.ask({ session_id: "echo" }));
      socket.say("Hi");
      await expect
        .poll(async () => (await chat.history("echo")).filter(({ status }) => /failed|completed/.test(status)).length)
        .toBe(2 * seen.length);
    }
    expect(dataOf(seen[0], "error")[0].code).toBe("auth_error");
    expect(seen.at(-2)).toContain("[redacted]");
    seen.push(socket.messages, deltasOf(socket.messages), await chat.history("echo"), product.logs);
    expect(JSON.stringify(seen)).not.toContain(PROVIDER_SECRET.slice(4));
    await socket.close();
  });
});

describe("a failing provider", () => {
  it("is tried again after the delay that it asks for, and the client is told", async () => {
    const times: number[] = [];
    const timed =
      (handler: Handler): Handler =>
      (request, response) =>
        times.push(Date.now()) && handler(request, response);
    const limited = fails(429, "Later", { "retry-after-ms": "0", "retry-after": "1" });
    const result = await turn(await tenant(product, provider), timed(limited), timed(says("Hi")));
    expect(result).toMatchObject({ text: "Hi", errors: ["rate_limit, retrying"], done: [{ status: "completed" }] });
    expect(dataOf(result.events, "error")[0].message).toMatch(/: Later\. Retrying in 1 s\.$/);
    expect(times[1] - times[0]).toBeGreaterThanOrEqual(950);
  });

  it("is given up after the last attempt, and the session goes on", async () => {
    const chat = await tenant(product, provider);
    const page: Handler = (_, response) => response.writeHead(502, NOW).end("<html><h1>Bad gateway</h1></html>");
    const { events, errors, done } = await turn(chat, page, page, page, page);
    expect(errors).toEqual(["provider_error, retrying", "provider_error, retrying", "provider_error"]);
    expect(dataOf(events, "error").at(-1).message).toBe("The provider failed (HTTP 502): the reply was an HTML page.");
    expect(provider.requests).toHaveLength(LIMITS.attempts);
    provider.script();
    expect((await chat.ask({ session_id: done[0].session_id })).body.data.content).toBe("Hello world");
  });

  it.each([
    ["stays down", fails(503, "Down", NOW), LIMITS.attempts],
    ["refuses the key", fails(401, "Bad key"), 1],
    ["has no credit left", answers({ error: { code: "insufficient_quota", message: "No credit" } }, 429), 1],
    ["asks for too long a wait", fails(429, "Later", { "retry-after": `${LIMITS.retryDelaySeconds + 1}` }), 1],
  ])("hands over to the fallback when it %s", async (_, failure, attempts) => {
    const { events, text } = await turn(await withFallback(), failure, failure, failure);
    expect(text).toBe("Hello world");
    expect(dataOf(events, "llm_call_start").map(({ model }) => model)).toEqual([
      ...Array(attempts).fill(MODEL),
      "spare",
    ]);
  });

  it.each([
    ["continues", " and then the sea."],
    ["starts again", "First the river and then the sea."],
  ])("never has text sent twice when the next attempt %s", async (_, rest) => {
    const drops: Handler = (_, response) =>
      response.writeHead(200).write(chunk({ content: "First the river" }), () => response.destroy());
    const { text, stored } = await turn(await tenant(product, provider), drops, says(...rest.split(/(?= )/)));
    expect([text, stored.content]).toEqual(["First the river and then the sea.", text]);
    expect(provider.requests[1].body.messages.slice(-2)).toMatchObject([
      { role: "assistant", content: "First the river" },
      { role: "user" },
    ]);
  });

  it("is not waited for after a cancel", async () => {
    const chat = await tenant(product, provider);
    provider.script(fails(429, "Later", { "retry-after": `${LIMITS.retryDelaySeconds}` }));
    const stream = follow(await chat.stream({ session_id: "waiting" }));
    await stream.until("error");
    await chat.owner.data("POST", `${SESSIONS}/waiting/cancel`);
    expect((await stream.until("done")).data.status).toBe("cancelled");
    expect(provider.requests).toHaveLength(1);
  });
});

describe("a silent provider", () => {
  const impatient = useProduct({
    settings: { PROVIDER_FIRST_BYTE_TIMEOUT_MS: "400", PROVIDER_STALL_TIMEOUT_MS: "500" },
  });

  it("is a 504 when it sends no first byte, and is hung up on", async () => {
    const chat = await tenant(impatient, provider);
    provider.script(
      () => {},
      () => {},
    );
    const { status, body } = await chat.ask();
    expect([status, body.message]).toEqual([504, expect.stringContaining("did not answer within 0.4 s")]);
    await expect.poll(() => provider.requests.every(({ closed }) => closed)).toBe(true);
  });

  it("is a time-out when it stalls, with the text so far kept", async () => {
    const result = await turn(await tenant(impatient, provider), says("So far", latch()), says(latch()));
    expect(result).toMatchObject({
      errors: ["timeout, retrying", "timeout"],
      stored: { content: "So far", status: "failed" },
    });
  });

  it("may take longer than both limits while it keeps sending", async () => {
    const parts = Array.from({ length: 30 }, () => ["a", () => setTimeout(30)]).flat();
    expect(await turn(await tenant(impatient, provider), says(...parts), says(...parts))).toMatchObject({
      done: [{ status: "completed" }],
    });
  });
});
