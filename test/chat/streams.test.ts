import { once } from "node:events";
import { get, type IncomingMessage } from "node:http";
import { setTimeout as pause } from "node:timers/promises";
import { EventSource } from "eventsource";
import { describe, expect, it } from "vitest";
import { latch, says, toolCall } from "../support/provider.ts";
import { allEvents, textOf } from "../support/sse.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { deltasOf, follow, linesOf, SESSIONS, tenant } from "./support.ts";

const product = useProduct();
const provider = useProvider();

const CALCULATOR = { tools: [{ type: "builtin", name: "calculator" }] };

describe("resuming", () => {
  it("gives each of several clients the rest once and in order, from one model call", async () => {
    const { stream, resume, connect, owner } = await tenant(product, provider);
    const gates = Array.from({ length: 10 }, latch);
    provider.script(says(...gates.flatMap((gate, index) => [gate, `${index + 1} `])));
    const first = follow(await stream({ session_id: "ten" }));
    for (const gate of gates.slice(0, 4)) {
      gate.open();
      await first.until("text_chunk");
    }
    await first.leave();
    const fourth = first.seen.at(-1).id;
    gates[4].open();

    const byGet = allEvents(await resume("ten", fourth));
    const byPost = allEvents(await stream({ session_id: "ten" }, { "last-event-id": fourth }));
    const socket = await connect("ten", `last_event_id=${fourth}`);
    const source = new EventSource(`${product.url}${SESSIONS}/ten/events?token=${owner.token}`, {
      fetch: (url, init) => fetch(url, { ...init, headers: { "Last-Event-ID": fourth, ...init.headers } }),
    });
    let bySource = "";
    source.addEventListener("text_chunk", ({ data }) => {
      bySource += JSON.parse(data).content;
    });
    for (const gate of gates) gate.open();

    const rest = "5 6 7 8 9 10 ";
    expect(textOf(await byGet)).toBe(rest);
    expect(await byPost).toEqual(await byGet);
    const frames = await socket.until("response_end");
    expect(deltasOf(frames)).toBe(rest);
    expect(frames[0]).toMatchObject({ type: "text-delta", index: 4 });
    expect(frames.at(-1).full_response).toBe(`1 2 3 4 ${rest}`);
    // An EventSource reconnects after `done`, and the 204 stops it.
    await expect.poll(() => source.readyState).toBe(EventSource.CLOSED);
    expect(bySource).toBe(rest);
    expect(provider.requests).toHaveLength(1);
    await socket.close();
  });

  it("works from just after a tool result", async () => {
    const { stream, resume, history } = await tenant(product, provider, CALCULATOR);
    const gate = latch();
    provider.script(says("Adding. ", toolCall("c1", "calculator", { expression: "2+3" })), says(gate, "Five."));
    const first = follow(await stream({ session_id: "tool" }));
    const { id } = await first.until("agent_tool_result");
    await first.leave();
    const rests = [allEvents(await resume("tool", id)), allEvents(await resume("tool", id))];
    gate.open();

    const whole = await Promise.all(rests).then(() => allEvents(resume("tool")));
    for (const rest of rests) expect([...first.seen, ...(await rest)]).toEqual(whole);
    expect(provider.requests).toHaveLength(2);
    expect((await history("tool"))[1]).toMatchObject({
      content: textOf(whole),
      tool_calls: [{ tool_name: "calculator", arguments: { expression: "2+3" }, result: "5", is_error: false }],
    });
  });

  it("stops at the done of the run that the id belongs to, and is 204 with nothing left", async () => {
    const { stream, resume, owner, app } = await tenant(product, provider);
    await owner.data("POST", SESSIONS, { application_id: app.id, session_id: "two" });
    expect((await resume("two")).status).toBe(204);
    const first = await allEvents(stream({ session_id: "two" }));
    const second = await allEvents(stream({ session_id: "two" }));
    expect(await allEvents(resume("two", first[0].id))).toEqual(first.slice(1));
    expect(await allEvents(resume("two"))).toEqual(second);
    expect((await resume("two", second.at(-1).id)).status).toBe(204);
  });

  it("refuses an id that is malformed or was never sent, and a POST that names no session", async () => {
    const { ask, stream, resume } = await tenant(product, provider);
    await ask({ session_id: "ids" });
    for (const id of ["abc", "-1", "1.5", "1e3", "999999"]) {
      expect((await resume("ids", id)).status, id).toBe(400);
      expect((await stream({ session_id: "ids" }, { "last-event-id": id })).status, id).toBe(400);
    }
    expect((await stream({}, { "last-event-id": "2" })).status).toBe(400);
    expect((await resume("unknown")).status).toBe(404);
  });

  it("is open to a key that may not read, for its own runs only", async () => {
    const { ask, key } = await tenant(product, provider);
    const writer = await key({ scopes: ["write"] });
    const own = await allEvents(writer.stream({ session_id: "mixed" }));
    await ask({ session_id: "mixed" });
    expect(await allEvents(writer.resume("mixed", own[0].id))).toEqual(own.slice(1));
    expect((await writer.resume("mixed")).status).toBe(403);
    expect((await writer.client.send("GET", `${SESSIONS}/mixed/messages`)).status).toBe(403);
  });
});

describe("a retry with an Idempotency-Key", () => {
  it("joins the first attempt, while it runs and afterwards, even with no session id", async () => {
    const { ask, stream, history } = await tenant(product, provider);
    const gate = latch();
    provider.script(says("Once", gate, " only"));
    const headers = { "idempotency-key": "order-17" };
    const attempts = await Promise.all([stream({}, headers), stream({}, headers)]);
    const waiting = ask({}, headers);
    gate.open();
    const [first, second] = await Promise.all(attempts.map(allEvents));
    expect(second).toEqual(first);
    const { session_id, message_id } = first.at(-1).data;
    for (const reply of [await waiting, await ask({}, headers)]) {
      expect(reply.body.data).toMatchObject({ session_id, message_id, content: "Once only" });
    }
    expect(await allEvents(stream({}, { ...headers, "last-event-id": first[0].id }))).toEqual(first.slice(1));
    expect(provider.requests).toHaveLength(1);
    expect(await history(session_id)).toHaveLength(2);
    expect((await ask({ message: "Something else" }, headers)).status).toBe(409);
  });

  it("is not confused with another sender's", async () => {
    const { ask, key } = await tenant(product, provider);
    const other = await key();
    const headers = { "idempotency-key": "1" };
    const replies = [await ask({ session_id: "s" }, headers), await other.ask({ session_id: "s" }, headers)];
    expect(new Set(replies.map(({ body }) => body.data.message_id)).size).toBe(2);
  });
});

describe("a busy session", () => {
  it("queues eight messages in order, refuses the ninth, and lets one be withdrawn", async () => {
    const { stream, ask, history, owner } = await tenant(product, provider);
    const gate = latch();
    provider.script(says("First", gate));
    const responses = [];
    for (let turn = 0; turn < 9; turn++) responses.push(await stream({ session_id: "busy", message: `m${turn}` }));
    const refused = await ask({ session_id: "busy" });
    expect([refused.status, refused.headers.get("retry-after")]).toEqual([429, "1"]);
    expect(await owner.data("GET", `${SESSIONS}/busy`)).toMatchObject({ status: "running", queued_messages: 8 });
    await owner.data("POST", `${SESSIONS}/busy/cancel`, { message_id: responses[3].headers.get("x-message-id") });
    gate.open();

    const ends = (await Promise.all(responses.map(allEvents))).map((events) => events.at(-1).data.status);
    expect(ends).toEqual(Array(9).fill("completed").with(3, "cancelled"));
    const asked = provider.requests.map(({ body }) => body.messages.at(-1).content);
    expect(asked).toEqual(["m0", "m1", "m2", "m4", "m5", "m6", "m7", "m8"]);
    expect(linesOf(provider.requests[1].body.messages)).toEqual(["user: m0", "assistant: First", "user: m1"]);
    expect(await history("busy")).toHaveLength(18);
  });

  it("is cancelled: the provider's request closes, and the text so far is kept", async () => {
    const { stream, ask, history, owner } = await tenant(product, provider);
    provider.script(says("Half", latch(), " never"));
    const reading = follow(await stream({ session_id: "stop" }));
    await reading.until("text_chunk");
    expect(await owner.data("POST", `${SESSIONS}/stop/cancel`)).toMatchObject({ cancelled: true });
    expect((await history("stop"))[1]).toMatchObject({ status: "cancelled", content: "Half" });
    const events = await reading.rest();
    expect([textOf(events), events.at(-1).data.status]).toEqual(["Half", "cancelled"]);
    await expect.poll(() => provider.requests[0].closed).toBe(true);

    expect(await owner.data("POST", `${SESSIONS}/stop/cancel`)).toEqual({ cancelled: false, message_id: null });
    await ask({ session_id: "stop", message: "Go on" });
    expect(linesOf(provider.requests[1].body.messages)).toEqual(["user: Hi", "assistant: Half", "user: Go on"]);
  });

  it("fails a reply that passes the limit, and keeps what was streamed", async () => {
    const { stream, history } = await tenant(product, provider);
    provider.script(says(...Array(50).fill("x".repeat(10_000)), "y", latch()));
    const events = await allEvents(stream({ session_id: "long" }));
    expect(events.slice(-2)).toMatchObject([{ data: { code: "limit_exceeded" } }, { data: { status: "failed" } }]);
    expect((await history("long"))[1].content).toBe(textOf(events));
    await expect.poll(() => provider.requests[0].closed).toBe(true);
  });

  it("fails a run with an event that is too large, or a log that is, and takes the next message", async () => {
    const { ask } = await tenant(product, provider, CALCULATOR);
    provider.script(
      says(toolCall("big", "calculator", { expression: "1".repeat(1_500_000) })),
      says(...Array(32).fill({ reasoning: "t".repeat(1_000_000) }), latch()),
    );
    for (const limit of ["1500000 bytes", "32000000 characters"]) {
      expect((await ask({ session_id: "large" })).body).toMatchObject({
        code: 422,
        message: expect.stringContaining(limit),
      });
    }
    expect((await ask({ session_id: "large" })).status).toBe(200);
  });

  it("refuses a stream past the thousandth", async () => {
    const { stream, resume } = await tenant(product, provider);
    const gate = latch();
    provider.script(says("Held", gate));
    const open = [await stream({ session_id: "crowd" })];
    while (open.length < 1_000) open.push(...(await Promise.all(Array.from({ length: 111 }, () => resume("crowd")))));
    expect((await resume("crowd")).status).toBe(429);
    gate.open();
    expect(new Set((await Promise.all(open.map(allEvents))).map(textOf))).toEqual(new Set(["Held"]));
  });
});

describe("an open stream", () => {
  it("ends with auth_error when its key is revoked, while the run goes on", async () => {
    const { key, owner, history } = await tenant(product, provider);
    const revoked = await key();
    const gate = latch();
    provider.script(says("Before", gate, " after"));
    const reading = follow(await revoked.stream({ session_id: "cut" }));
    await reading.until("text_chunk");
    await owner.data("DELETE", `/api/v1/api-keys/${revoked.id}`);
    gate.open();
    const events = await reading.rest();
    expect(textOf(events)).toBe("Before");
    expect(events.at(-1)).toMatchObject({ type: "error", data: { code: "auth_error" } });
    await expect.poll(async () => (await history("cut"))[1].content).toBe("Before after");
  });

  it("ends with auth_error when its key expires", async () => {
    const { key } = await tenant(product, provider);
    const gate = latch();
    provider.script(says("Before", gate));
    const brief = await key({ expires_at: new Date(Date.now() + 4_000).toISOString() });
    expect((await allEvents(brief.stream())).at(-1).data.code).toBe("auth_error");
    gate.open();
  });

  it("gets comments while idle, and is dropped if it stops reading, with no harm to others", async () => {
    const { stream, resume, owner } = await tenant(product, provider);
    const [start, end] = [latch(), latch()];
    // More than the buffers between the object and a client that does not read can hold.
    const thinking = Array.from({ length: 120 }, () => ({ reasoning: "t".repeat(100_000) }));
    provider.script(says(start, ...thinking, "Done", end));
    const brisk = (await stream({ session_id: "slow" })).body.pipeThrough(new TextDecoderStream());
    const request = get(`${product.url}${SESSIONS}/slow/events?token=${owner.token}`);
    const [stalled] = (await once(request, "response")) as [IncomingMessage];
    start.open();
    let tail = "";
    for await (const text of brisk) {
      tail = (tail + text).slice(-2_000);
      if (/"Done".*\n: /s.test(tail)) break;
    }
    await pause(500);
    end.open();

    let got = "";
    stalled.setEncoding("utf8").on("data", (text) => {
      got += text;
    });
    await new Promise((closed) => stalled.on("error", () => {}).on("close", closed));
    expect(got.includes("event: done")).toBe(false);
    const whole = got.slice(0, got.lastIndexOf("\n\n"));
    const lastId = [...whole.matchAll(/^id: (\d+)$/gm)].at(-1)[1];
    const rest = await allEvents(resume("slow", lastId));
    expect([Number(rest[0].id), textOf(rest), rest.at(-1).type]).toEqual([Number(lastId) + 1, "Done", "done"]);
  });
});
