import { randomBytes } from "node:crypto";
import { describe, expect, it } from "vitest";
import { fails, latch, says, toolCall } from "../support/provider.ts";
import { Socket } from "../support/socket.ts";
import { allEvents, textOf } from "../support/sse.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { deltasOf, linesOf, SESSIONS, tenant } from "./support.ts";

const product = useProduct();
const provider = useProvider();

const typesOf = (messages: { type: string }[]) => [...new Set(messages.map(({ type }) => type))];

describe("the chat socket", () => {
  it("serves a client that names its session, sends no chat id, types and pings", async () => {
    const { connect, owner, history } = await tenant(product, provider);
    provider.script();
    const socket = await connect("session-abc-123");
    expect(socket.connected).toMatchObject({ session_id: "session-abc-123", user_id: owner.user.id });
    socket.say("First", { user_id: "someone-else", timestamp: "2025-01-15T10:30:00Z" });
    socket.send({ type: "typing" });
    const frames = await socket.until("response_end");
    expect(typesOf(frames)).toEqual(["response_start", "text-delta", "response_end"]);
    expect(frames[0]).toMatchObject({ message_id: expect.any(String), chat_id: "session-abc-123" });
    expect(frames.slice(1, -1).map(({ index }) => index)).toEqual([...frames.slice(1, -1).keys()]);
    expect(frames.at(-1)).toMatchObject({
      full_response: "Hello world",
      tokens_used: 15,
      response_time: expect.any(Number),
    });
    const ids = frames.map(({ event_id }) => event_id);
    expect(ids).toEqual([...new Set(ids)].sort((a, b) => a - b));
    expect(frames.every(({ timestamp }) => Date.parse(timestamp) > 0)).toBe(true);

    await product.evict("Session", `${owner.workspace.id}:session-abc-123`);
    socket.send({ type: "ping" });
    await socket.next("pong");
    socket.send({ type: "chat", content: "Second" });
    await socket.next("response_end");
    expect(linesOf(provider.requests[1].body.messages)).toEqual([
      "user: First",
      "assistant: Hello world",
      "user: Second",
    ]);
    expect((await history("session-abc-123"))[0].user_id).toBe(owner.user.id);
    await socket.close();
  });

  it("shows everyone in a session the same turns, wherever they began, and who types and leaves", async () => {
    const { connect, member, stream, resume, owner } = await tenant(product, provider);
    const colleague = await member();
    const [mine, theirs, secondTab] = [
      await connect("room"),
      await colleague.connect("room"),
      await colleague.connect("room"),
    ];
    theirs.send({ type: "typing" });
    expect(await mine.next("typing")).toMatchObject({ user_id: colleague.user.id });

    await allEvents(stream({ session_id: "room", message: "By SSE" }));
    const seen = await mine.until("response_end");
    expect(seen[0].in_reply_to).toEqual({ content: "By SSE", user_id: owner.user.id });
    expect(await theirs.until("response_end")).toEqual(seen);
    theirs.say("By socket");
    const { message_id } = await mine.next("response_end");
    expect((await allEvents(resume("room"))).at(-1).data.message_id).toBe(message_id);

    await secondTab.close();
    await theirs.close();
    expect(await mine.next("user_disconnected")).toMatchObject({ user_id: colleague.user.id });
    await mine.close();
    expect(mine.messages.filter(({ type }) => type === "user_disconnected")).toHaveLength(1);
  });

  it("answers messages in the order sent, and takes cancel and interrupt", async () => {
    const { connect, history } = await tenant(product, provider);
    provider.script(says("One", latch()), says("Two", latch()), says("Three"), says("Four"));
    const socket = await connect("orders");
    for (const content of ["1", "2", "3"]) socket.say(content);
    await socket.next("text-delta");
    socket.send({ type: "cancel" });
    expect(await socket.next("response_end")).toMatchObject({ status: "cancelled", full_response: "One" });
    await socket.next("text-delta");
    socket.say("4", { interrupt: true });
    for (const status of ["cancelled", "completed", "completed"])
      expect((await socket.next("response_end")).status).toBe(status);
    expect((await history("orders")).map(({ content }) => content)).toEqual([
      "1",
      "One",
      "2",
      "Two",
      "3",
      "Three",
      "4",
      "Four",
    ]);
    await socket.close();
  });

  it("gives a late joiner the run in progress, and a returning one every turn that it missed", async () => {
    const { connect, ask, stream } = await tenant(product, provider);
    const first = await connect("gaps");
    first.say("1");
    const { event_id } = await first.next("response_end");
    await first.close();
    const gate = latch();
    provider.script(says("Missed"), says("Begun", gate, " and ended"));
    await ask({ session_id: "gaps" });
    const running = allEvents(stream({ session_id: "gaps" }));
    const returning = await connect("gaps", `last_event_id=${event_id}`);
    expect(deltasOf(await returning.until("response_end"))).toBe("Missed");
    await returning.next("text-delta");
    const late = await connect("gaps");
    const lost = await connect("gaps", "last_event_id=9999");
    expect(await lost.next("error")).toMatchObject({ code: "invalid_message" });
    gate.open();
    const text = textOf(await running);
    for (const socket of [late, lost]) expect(deltasOf(await socket.until("response_end"))).toBe(text);
    expect((await returning.next("response_end")).full_response).toBe(text);
    await Promise.all([returning, late, lost].map((socket) => socket.close()));
  });

  it("passes tool events through, and reports a failure at the top and under data", async () => {
    const { connect } = await tenant(product, provider, { tools: [{ type: "builtin", name: "calculator" }] });
    provider.script(says(toolCall("c1", "calculator", { expression: "6*7" })), fails(400, "Bad request"));
    const socket = await connect("tools");
    socket.say("Multiply");
    expect(await socket.next("agent_tool_call")).toMatchObject({
      tool_name: "calculator",
      event_id: expect.any(Number),
    });
    expect(await socket.next("agent_tool_result")).toMatchObject({ result: "42" });
    const error = await socket.next("error");
    expect(error).toMatchObject({ code: "provider_error", data: { code: "provider_error", message: error.message } });
    expect((await socket.next("response_end")).status).toBe("failed");
    await socket.close();
  });

  it("runs a message with a chat_id in that chat, under its access rule, and streams it to the sender alone", async () => {
    const { connect, ask, member, history, addApp } = await tenant(product, provider);
    const colleague = await member();
    const { session_id: chat_id } = (await ask({ message: "Private" })).body.data;
    const [mine, theirs] = [await connect("lobby"), await colleague.connect("lobby")];
    provider.script(says("Here"), says("Cut", latch()));
    mine.say("More", { chat_id });
    const frames = await mine.until("response_end");
    expect([frames[0].chat_id, deltasOf(frames)]).toEqual([chat_id, "Here"]);
    mine.send({ type: "chat", content: "Again", chat_id });
    await mine.next("text-delta");
    mine.send({ type: "cancel" });
    expect((await mine.next("response_end")).status).toBe("cancelled");
    expect([(await history(chat_id)).length, await history("lobby")]).toEqual([6, []]);

    theirs.say("Let me in", { chat_id });
    expect(await theirs.until("error")).toMatchObject([{ code: "forbidden" }]);
    mine.say("Wrong", { chat_id, application_id: (await addApp()).id });
    expect((await mine.next("error")).message).toContain("another application");
    await Promise.all([mine.close(), theirs.close()]);
  });

  it("follows its first message into another of the user's workspaces", async () => {
    const { owner, as, history } = await tenant(product, provider);
    const guest = await product.signUp();
    const { token } = await owner.data("POST", `/api/v1/workspaces/${owner.workspace.id}/invitations`, {
      role: "editor",
    });
    await guest.data("POST", `/api/v1/invitations/${token}/accept`);
    const socket = await as(guest).connect("abroad");
    socket.say("One");
    await socket.next("response_end");
    socket.send({ type: "chat", content: "Two" });
    await socket.next("response_end");
    expect(await history("abroad")).toHaveLength(4);
    expect(await as(guest).history("abroad")).toHaveLength(4);
    await socket.close();
  });

  it("drops a client that stops reading, with no harm to others, and lets it resume", async () => {
    const { connect } = await tenant(product, provider);
    const [brisk, slow] = [await connect("uneven"), await connect("uneven")];
    // Each waits for the brisk client, and together they are more than the buffers before the slow one hold.
    const reasoning = randomBytes(750_000).toString("base64");
    const rounds = Array.from({ length: 16 }, latch);
    provider.script(says(...rounds.flatMap((round) => [{ reasoning }, round]), "Done"));
    const thought = (messages) => messages.reduce((sum, { content }) => sum + (content?.length ?? 0), 0);
    slow.ws.pause();
    brisk.say("Think");
    for (const [index, round] of rounds.entries()) {
      await expect.poll(() => thought(brisk.messages), { interval: 10 }).toBe((index + 1) * 1_000_000);
      round.open();
    }
    expect((await brisk.next("response_end")).status).toBe("completed");
    slow.ws.resume();
    expect((await slow.closed).code).toBe(1013);

    const heard = slow.messages;
    while (heard.at(-1).type !== "response_end") {
      const again = await connect("uneven", `last_event_id=${heard.at(-1).event_id}`);
      await again.until("response_end").catch(() => {});
      heard.push(...again.messages.slice(1));
      await again.close();
    }
    const idsOf = (messages) => messages.flatMap(({ event_id }) => event_id ?? []).join();
    expect(idsOf(heard)).toBe(idsOf(brisk.messages));
    await brisk.close();
  });

  it("answers each bad frame with an error, and stays open", async () => {
    const { connect, app } = await tenant(product, provider);
    const stranger = await tenant(product, provider);
    const socket = await connect("noise");
    const chat = { type: "chat", content: "Hi", application_id: app.id };
    const cases: [unknown, string][] = [
      ["{", "not valid JSON"],
      [{ type: "dance" }, "'type' must be one of"],
      [{ type: "chat" }, "'content' field is required"],
      [{ type: "chat", content: "Hi" }, "'application_id' field is required"],
      [{ ...chat, application_id: stranger.app.id }, "Application not found"],
      [{ ...chat, chat_id: "not a name" }, "'chat_id'"],
      [{ ...chat, content: "x".repeat(2 ** 20) }, "limit of 1MB"],
      [{ type: "input", request_id: crypto.randomUUID(), values: {} }, "waiting on that request"],
    ];
    for (const [frame, cause] of cases) {
      socket.send(frame);
      expect((await socket.next("error")).message).toContain(cause);
    }
    socket.ws.send(Buffer.from("{}"));
    expect((await socket.next("error")).message).toContain("Binary");
    socket.send(chat);
    expect((await socket.next("response_end")).status).toBe("completed");
    await socket.close();
  });

  it("counts messages against the key's limit, and lets a viewer only listen", async () => {
    const { key, member, connect } = await tenant(product, provider);
    const own = await connect("open");
    const limited = await (await key({ rate_limit: 2 })).connect("open");
    const viewer = await (await member("viewer")).connect("open");
    viewer.say("Hi");
    expect((await viewer.next("error")).code).toBe("forbidden");
    limited.say("Counted");
    await viewer.next("response_end");
    limited.say("Over");
    expect((await limited.next("error")).code).toBe("rate_limit");
    await Promise.all([own, limited, viewer].map((socket) => socket.close()));
  });

  it("closes with 1008 on a bad token, a private session, a revoked key, unsharing and deletion", async () => {
    const { ask, key, member, owner, connect } = await tenant(product, provider);
    const colleague = await member();
    await ask({ session_id: "private" });
    const refusal = (path: string) => new Socket(`${product.url}/ws/chat/${path}`).closed;
    expect(await refusal("a?token=nonsense")).toEqual({ code: 1008, reason: "Invalid token" });
    expect((await refusal(`private?token=${colleague.client.token}`)).code).toBe(1008);
    expect((await refusal(`private?token=${owner.token}&last_event_id=x`)).code).toBe(1008);

    const revoked = await key();
    const [mine, keyed, theirs] = [
      await connect("team"),
      await revoked.connect("team"),
      await colleague.connect("team"),
    ];
    await product.evict("Session", `${owner.workspace.id}:team`);
    await owner.data("DELETE", `/api/v1/api-keys/${revoked.id}`);
    expect((await keyed.closed).code).toBe(1008);
    await owner.data("PATCH", `${SESSIONS}/team`, { shared: false });
    expect((await theirs.closed).code).toBe(1008);
    mine.send({ type: "ping" });
    await mine.next("pong");
    await owner.data("DELETE", `${SESSIONS}/team`);
    expect(await mine.closed).toEqual({ code: 1008, reason: "This session has been deleted." });
  });
});

describe("a visitor", () => {
  it("gets a private session under a random id, which it can return to", async () => {
    const { visitor, connect, member, owner } = await tenant(product, provider, { is_public: true });
    const members = await connect("lobby");
    const picked = crypto.randomUUID();
    const [first, other, picky] = await Promise.all(["lobby", "lobby", picked].map((name) => visitor.connect(name)));
    const { session_id } = first.connected;
    expect(new Set(["lobby", picked, ...[first, other, picky].map((one) => one.connected.session_id)]).size).toBe(5);
    provider.script(says({ reasoning: "Private thought" }, "Welcome"));
    first.say("Hello");
    const frames = await first.until("response_end");
    expect(typesOf(frames)).toEqual(["response_start", "text-delta", "response_end"]);
    const counted = async () => (await owner.send("GET", "/ws/stats")).body.details.sessions;
    await expect.poll(counted).toEqual({ lobby: 1, [session_id]: 1 });
    await first.close();

    const again = await visitor.connect(session_id, `last_event_id=${frames[0].event_id}`);
    expect(await again.until("response_end")).toMatchObject([{ text: "Welcome" }, { full_response: "Welcome" }]);
    other.say("Let me in", { chat_id: session_id });
    expect(await other.until("error")).toMatchObject([{ code: "forbidden" }]);
    expect(members.messages).toHaveLength(1);
    expect((await owner.data("GET", SESSIONS)).items).toMatchObject([{ id: session_id, visitor: true }]);
    expect((await (await member()).client.data("GET", SESSIONS)).items).toEqual([]);
    await Promise.all([members, other, picky, again].map((socket) => socket.close()));
  });

  it("reaches no private application, and none once the workspace switches public access off", async () => {
    const { visitor, addApp, owner } = await tenant(product, provider, { is_public: true });
    const socket = await visitor.connect("x");
    socket.say("Hi", { application_id: (await addApp()).id });
    expect((await socket.next("error")).code).toBe("forbidden");
    provider.script(fails(400, "Internal detail"));
    socket.say("Hi");
    expect(JSON.stringify(await socket.until("response_end"))).toMatch(/^(?!.*Internal detail).*provider_error/);
    await owner.data("PATCH", `/api/v1/workspaces/${owner.workspace.id}`, { public_access: false });
    socket.send({ type: "chat", content: "Still there?" });
    expect((await socket.next("error")).code).toBe("forbidden");
    expect(provider.requests).toHaveLength(1);
    await socket.close();
  });

  describe("from one address", () => {
    const strict = useProduct({ settings: { RATE_LIMIT_IP: "3" } });

    it("is limited by that address", async () => {
      const { visitor } = await tenant(strict, provider, { is_public: true });
      const socket = await visitor.connect("x");
      // Signing up took one of the three.
      for (const content of ["1", "2", "3"]) socket.say(content);
      expect((await socket.next("error")).code).toBe("rate_limit");
      await expect.poll(() => socket.messages.filter(({ type }) => type === "response_end")).toHaveLength(2);
      await socket.close();
    });
  });
});
