import { setTimeout as pause } from "node:timers/promises";
import { createGzip } from "node:zlib";
import { describe, expect, it } from "vitest";
import type { Handler } from "../support/loopback.ts";
import { chunk, fails, latch, says } from "../support/provider.ts";
import { allEvents, textOf } from "../support/sse.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { COMPLETIONS, deltasOf, follow, linesOf, tenant } from "./support.ts";

const product = useProduct({ settings: { PROVIDER_STALL_TIMEOUT_MS: "3000" } });
const provider = useProvider();

function wire(...deltas: string[]): Buffer {
  return Buffer.from(`${deltas.map((content) => chunk({ content })).join("")}${chunk({}, "stop")}data: [DONE]\n\n`);
}

/** Sends each piece in a write of its own. */
function writes(pieces: Uint8Array[]): Handler {
  return async (_, response) => {
    response.writeHead(200, { "content-type": "text/event-stream" });
    for (const piece of pieces) await new Promise((sent) => response.write(piece, () => setTimeout(sent, 1)));
    response.end();
  };
}

/** Forgets the event's name between two reads, as the simplest clients do. */
async function readCarelessly(response: Response) {
  const events = [];
  let tail = "";
  for await (const text of response.body.pipeThrough(new TextDecoderStream())) {
    const lines = (tail + text).split("\n");
    tail = lines.pop();
    let type: string | undefined;
    for (const line of lines) {
      if (line.startsWith("event: ")) type = line.slice("event: ".length);
      if (type && line.startsWith("data: ")) events.push({ type, data: JSON.parse(line.slice("data: ".length)) });
    }
  }
  return events;
}

describe("a turn", () => {
  it("answers as JSON, and gives the model the earlier turns", async () => {
    const { ask, history } = await tenant(product, provider);
    provider.script(says("Hello", " Ada"), says("Ada."));
    const first = await ask({ message: "I am Ada" });
    expect(first.body.data).toEqual({
      session_id: first.headers.get("x-session-id"),
      message_id: expect.any(String),
      finish_reason: "stop",
      status: "completed",
      content: "Hello Ada",
      sources: [],
      usage: { prompt_tokens: 10, completion_tokens: 5, total_tokens: 15 },
      cost_usd: null,
    });
    const { session_id, message_id } = first.body.data;
    await ask({ session_id, application_id: undefined, message: "Who am I?" });

    const said = ["user: I am Ada", "assistant: Hello Ada", "user: Who am I?"];
    expect(linesOf(provider.requests[1].body.messages)).toEqual(said);
    const messages = await history(session_id);
    expect(linesOf(messages)).toEqual([...said, "assistant: Ada."]);
    expect(messages[1]).toMatchObject({ id: message_id, status: "completed", usage: { total_tokens: 15 } });
  });

  it("tells a reply that was cut off at max_tokens from a whole one", async () => {
    const { ask, stream, history } = await tenant(product, provider);
    provider.script((_, response) => response.end(`${chunk({ content: "Half" }, "length")}data: [DONE]\n\n`));
    const done = (await allEvents(stream({ session_id: "cut" }))).at(-1);
    expect(done.data).toMatchObject({ status: "completed", finish_reason: "length" });
    expect((await ask({ session_id: "cut" })).body.data.finish_reason).toBe("stop");
    expect((await history("cut")).map((message) => message.finish_reason)).toEqual([null, "length", null, "stop"]);
  });

  it("streams events whose ids rise through the session, with one done", async () => {
    const { stream } = await tenant(product, provider);
    const response = await stream();
    const session_id = response.headers.get("x-session-id");
    const first = await allEvents(response);
    const second = await allEvents(stream({ session_id }));

    expect(first[0].type).toBe("llm_call_start");
    expect(first.map(({ type }) => type)).toEqual(
      expect.arrayContaining(["llm_call_end", "token_usage", "cost_update"]),
    );
    expect(first.filter(({ type }) => type === "done")).toEqual([first.at(-1)]);
    expect(first.at(-1).data).toMatchObject({ status: "completed", session_id });
    const ids = [...first, ...second].map(({ id }) => Number(id));
    expect(ids).toEqual([...new Set(ids)].sort((a, b) => a - b));
  });

  it("is the same text wherever the provider's bytes are cut, in one write, and with CRLF", async () => {
    const { stream, history } = await tenant(product, provider);
    const bytes = wire("Hel", "lo", " world");
    const crlf = Buffer.from(bytes.toString().replaceAll("\n", "\r\n"));
    const cuts = Array.from(bytes, (_, at) => [bytes.subarray(0, at), bytes.subarray(at)]);
    const scripts = [[bytes], [crlf], ...cuts];
    provider.script(...scripts.map(writes));
    const lanes = ["a", "b", "c", "d"];
    await Promise.all(
      lanes.map(async (session_id, lane) => {
        for (let turn = lane; turn < scripts.length; turn += lanes.length) {
          const events = await allEvents(stream({ session_id }));
          expect(textOf(events)).toBe("Hello world");
          expect(events.filter(({ type }) => type === "done" || type === "error")).toEqual([events.at(-1)]);
        }
        const replies = (await history(session_id)).filter(({ role }) => role === "assistant");
        expect(new Set(replies.map(({ content }) => content))).toEqual(new Set(["Hello world"]));
      }),
    );
    expect(provider.requests).toHaveLength(scripts.length);
  }, 120_000);

  it("keeps characters that arrive a byte at a time, over SSE, on the socket and in history", async () => {
    const { stream, connect, history } = await tenant(product, provider);
    const text = "안녕하세요 Ö 🚀";
    const bytewise = writes(Array.from(wire(text), (byte) => Uint8Array.of(byte)));
    provider.script(bytewise, bytewise);
    expect(textOf(await allEvents(stream({ session_id: "bytes" })))).toBe(text);
    const socket = await connect("bytes");
    socket.say(text);
    expect(deltasOf(await socket.until("response_end"))).toBe(text);
    expect((await history("bytes")).map(({ content }) => content)).toEqual(["Hi", text, text, text]);
    await socket.close();
  });

  it("reads a compressed reply, and a long one that comes all at once", async () => {
    const { ask } = await tenant(product, provider);
    const words = Array.from({ length: 5_000 }, (_, index) => `${index} `);
    provider.script(says(...words), async (_, response) => {
      const gzip = createGzip();
      gzip.pipe(response.writeHead(200, { "content-type": "text/event-stream", "content-encoding": "gzip" }));
      for (const content of ["One", " two", " three"]) {
        gzip.write(chunk({ content }));
        gzip.flush();
        await pause(30);
      }
      gzip.end("data: [DONE]\n\n");
    });
    expect((await ask()).body.data.content).toBe(words.join(""));
    expect((await ask()).body.data.content).toBe("One two three");
  });

  it("never sends half of a character that the provider split between deltas", async () => {
    const { stream, history } = await tenant(product, provider);
    provider.script(says("Go \ud83d", () => pause(120), "\ude80\u0000!"));
    const events = await allEvents(stream({ session_id: "halves" }));
    expect(events.every(({ data }) => (data.content ?? "").isWellFormed())).toBe(true);
    expect([textOf(events), (await history("halves"))[1].content]).toEqual(["Go 🚀\u0000!", "Go 🚀\u0000!"]);
  });

  it("is finished and stored when the client leaves after the first chunk", async () => {
    const { stream, history } = await tenant(product, provider);
    const rest = latch();
    provider.script(says("One", rest, " two", " three"));
    const reading = follow(await stream({ session_id: "left" }));
    await reading.until("text_chunk");
    await reading.leave();
    expect((await history("left"))[1]).toMatchObject({ status: "running", content: "One" });
    rest.open();
    await expect
      .poll(() => history("left"))
      .toMatchObject([
        { role: "user", content: "Hi" },
        { role: "assistant", content: "One two three", status: "completed" },
      ]);
  });

  it("loses nothing of a long reply to a client that needs each frame in one read", async () => {
    const { stream } = await tenant(product, provider);
    const parts = Array.from({ length: 40 }, (_, index) => `${index} ${"세계 and 🚀 ".repeat(60)}`);
    provider.script(says(...parts.flatMap((part, index) => (index % 8 === 0 ? [() => pause(70), part] : [part]))));
    const events = await readCarelessly(await stream());
    expect(textOf(events)).toBe(parts.join(""));
    expect(events.at(-1).type).toBe("done");
  });
});

describe("a provider that fails", () => {
  it("is a 502 as JSON, an error then done on a stream, and leaves the session usable", async () => {
    const { ask, stream, history } = await tenant(product, provider);
    provider.script(fails(400, "No such parameter"), fails(400, "No such parameter"));
    const reply = await ask({ session_id: "flaky" });
    expect(reply.body).toMatchObject({ data: null, status: "error", code: 502 });
    expect(reply.headers.get("x-session-id")).toBe("flaky");
    const events = await allEvents(stream({ session_id: "flaky" }));
    expect(events.filter(({ type }) => type === "error")).toMatchObject([{ data: { code: "provider_error" } }]);
    expect(events.at(-1)).toMatchObject({ type: "done", data: { status: "failed" } });

    expect((await ask({ session_id: "flaky", message: "Again" })).body.data.content).toBe("Hello world");
    expect(linesOf(provider.requests.at(-1).body.messages)).toEqual(["user: Again"]);
    expect((await history("flaky"))[1]).toMatchObject({ status: "failed", error: { code: "provider_error" } });
  });

  it("is a 504 when it stalls", async () => {
    const { ask } = await tenant(product, provider);
    provider.script(...Array(3).fill(says("a", latch())));
    expect((await ask()).status).toBe(504);
  });
});

describe("bad input", () => {
  it("gets a status that names the cause, and calls no model", async () => {
    const { ask, owner, app, visitor } = await tenant(product, provider);
    const stranger = await tenant(product, provider);
    const theirs = (await stranger.ask()).body.data.session_id;
    provider.script();
    const cases: [object, number, string][] = [
      [{ message: undefined }, 400, "'message' field is required"],
      [{ message: 7 }, 400, "'message' must be a string"],
      [{ message: " \n" }, 422, "must not be empty"],
      [{ message: "x".repeat(200_001) }, 422, "at most 200000"],
      [{ inputs: { big: "x".repeat(1_800_000) } }, 413, "maximum limit"],
      [{ stream: "yes" }, 400, "'stream'"],
      [{ session_id: "no spaces" }, 400, "'session_id'"],
      [{ session_id: "x".repeat(129) }, 400, "1 to 128"],
      [{ application_id: "nope" }, 400, "not a valid id"],
      [{ application_id: undefined }, 400, "'application_id' field is required"],
      [{ application_id: crypto.randomUUID() }, 404, "Application not found"],
      [{ application_id: stranger.app.id, stream: true }, 404, "Application not found"],
      [{ application_id: undefined, session_id: theirs }, 404, "Session not found"],
      [{ application_id: undefined, session_id: theirs, stream: true }, 404, "Session not found"],
    ];
    for (const [body, code, message] of cases) {
      expect((await ask(body)).body).toMatchObject({ code, message: expect.stringContaining(message) });
    }
    expect((await owner.send("POST", COMPLETIONS, `{"application_id":"${app.id}"`)).status).toBe(400);
    expect((await ask({}, { "idempotency-key": "k".repeat(256) })).status).toBe(400);
    expect((await visitor.ask()).status).toBe(401);
    expect(provider.requests).toEqual([]);
  });
});
