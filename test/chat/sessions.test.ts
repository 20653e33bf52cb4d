import { describe, expect, it } from "vitest";
import { chunk, latch, says } from "../support/provider.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { follow, linesOf, SESSIONS, tenant } from "./support.ts";

const product = useProduct();
const provider = useProvider();

const idsOf = (page: { items: { id: string }[] }) => page.items.map(({ id }) => id);

describe("sessions", () => {
  it("are created, listed in pages, renamed and deleted", async () => {
    const { owner, app, ask, addApp } = await tenant(product, provider);
    const created = await owner.send("POST", SESSIONS, { application_id: app.id, title: "Plans" });
    expect(created.body).toMatchObject({
      code: 201,
      data: { title: "Plans", shared: false, message_count: 0, status: "idle" },
    });
    const { id } = created.body.data;
    await ask({ session_id: "named", message: "  What is\nnew?" });
    await ask({ session_id: "other", application_id: (await addApp()).id });
    expect((await owner.send("POST", SESSIONS, { application_id: app.id, session_id: "named" })).status).toBe(409);
    expect((await ask({ session_id: "other" })).status).toBe(409);

    await expect.poll(async () => idsOf(await owner.data("GET", SESSIONS))).toEqual(["other", "named", id]);
    const page = await owner.data("GET", `${SESSIONS}?application_id=${app.id}&limit=1`);
    expect(page.items).toMatchObject([{ id: "named", title: "What is new?" }]);
    expect(await owner.data("GET", `${SESSIONS}?application_id=${app.id}&cursor=${page.next_cursor}`)).toMatchObject({
      items: [{ id }],
      next_cursor: null,
    });
    await ask({ session_id: id.toUpperCase() });
    await expect
      .poll(async () => idsOf(await owner.data("GET", `/api/v1/chat/${app.id}/messages`)))
      .toEqual([id, "named"]);
    expect(await owner.data("PATCH", `${SESSIONS}/${id}`, { shared: true })).toMatchObject({
      title: "Plans",
      message_count: 2,
    });

    await owner.data("DELETE", `${SESSIONS}/named`);
    for (const path of ["", "/messages", "/events"])
      expect((await owner.send("GET", `${SESSIONS}/named${path}`)).status).toBe(404);
    expect(idsOf(await owner.data("GET", SESSIONS))).toEqual([id, "other"]);
    await ask({ session_id: "named", message: "Afresh" });
    expect(linesOf(provider.requests.at(-1).body.messages)).toEqual(["user: Afresh"]);
  });

  it("page their messages both ways, and from a given one", async () => {
    const { owner, app, ask, history, addApp } = await tenant(product, provider);
    for (const message of ["1", "2", "3"]) await ask({ session_id: "s", message });
    const all = (await history("s")).map(({ id }) => id);
    const page = (query: string) => owner.data("GET", `${SESSIONS}/s/messages?${query}`);
    expect(await page("limit=4")).toMatchObject({ next_cursor: all[3] });
    expect(await page(`limit=2&cursor=${all[3]}`)).toMatchObject({
      items: [{ id: all[4] }, { id: all[5] }],
      next_cursor: null,
    });
    expect(idsOf(await page("order=desc&limit=3"))).toEqual(all.slice(3).reverse());
    const missed = (appId: string, after: string) =>
      owner.send("GET", `/api/v1/chat/${appId}/messages?session_id=s&after=${after}`);
    expect(idsOf((await missed(app.id, all[1])).body.data)).toEqual(all.slice(2));
    expect((await missed(app.id, crypto.randomUUID())).status).toBe(404);
    expect((await missed((await addApp()).id, all[1])).status).toBe(404);
  });

  it("end their run and their streams when deleted", async () => {
    const { owner, stream, ask } = await tenant(product, provider);
    provider.script(says("Half", latch()));
    const reading = follow(await stream({ session_id: "doomed" }));
    await reading.until("text_chunk");
    const queued = ask({ session_id: "doomed" });
    await expect.poll(async () => (await owner.data("GET", `${SESSIONS}/doomed`)).queued_messages).toBe(1);
    await owner.data("DELETE", `${SESSIONS}/doomed`);
    expect((await reading.rest()).at(-1).data.message).toContain("deleted");
    expect((await queued).status).toBe(404);
    await expect.poll(() => provider.requests.map(({ closed }) => closed)).toEqual([true]);
  });

  it("keep their history when the application is deleted, and say so to a new message", async () => {
    const { owner, app, ask, history } = await tenant(product, provider);
    await ask({ session_id: "orphan" });
    await owner.data("DELETE", `/api/v1/applications/${app.id}`);
    const reply = await ask({ session_id: "orphan", application_id: undefined });
    expect(reply.body).toMatchObject({ code: 404, message: expect.stringContaining("deleted") });
    expect(await history("orphan")).toHaveLength(2);
  });
});

describe("who reaches a session", () => {
  it("its creator and the admins; every member once it is shared; never another tenant", async () => {
    const { member, history, app } = await tenant(product, provider);
    const [author, colleague, viewer] = [await member(), await member(), await member("viewer")];
    const stranger = await tenant(product, provider);
    const { id } = await author.client.data("POST", SESSIONS, { application_id: app.id });
    await author.ask({ session_id: id });
    const statuses = ({ client }: typeof author | typeof stranger) =>
      Promise.all(
        [
          ["GET", `${SESSIONS}/${id}`],
          ["GET", `${SESSIONS}/${id}/messages`],
          ["GET", `${SESSIONS}/${id}/events`],
          ["POST", `${SESSIONS}/${id}/cancel`],
          ["POST", "/api/v1/chat/completions", { session_id: id, message: "Hi" }],
          ["PATCH", `${SESSIONS}/${id}`, { title: "Mine" }],
          ["DELETE", `${SESSIONS}/${id}`],
        ].map(async ([method, path, body]) => (await client.send(method, path, body)).status),
      );
    expect(await history(id)).toHaveLength(2);
    expect(await statuses(colleague)).toEqual(Array(7).fill(403));
    expect(idsOf(await colleague.client.data("GET", SESSIONS))).toEqual([]);

    await author.client.data("PATCH", `${SESSIONS}/${id}`, { shared: true });
    expect(await statuses(colleague)).toEqual([200, 200, 200, 200, 200, 403, 403]);
    expect(await statuses(viewer)).toEqual([200, 200, 200, 403, 403, 403, 403]);
    expect(await statuses(stranger)).toEqual(Array(7).fill(404));
    expect(idsOf(await colleague.client.data("GET", SESSIONS))).toEqual([id]);
  });

  it("a name means a different session in each workspace", async () => {
    const tenants = [await tenant(product, provider), await tenant(product, provider)];
    for (const [index, { ask }] of tenants.entries()) await ask({ session_id: "support", message: `From ${index}` });
    for (const [index, { history }] of tenants.entries()) {
      expect(linesOf(await history("support"))).toEqual([`user: From ${index}`, "assistant: Hello world"]);
    }
  });

  it("a key bound to applications reaches only those, and only the sessions that it made", async () => {
    const { key, app, addApp, owner } = await tenant(product, provider);
    const bound = await key({ application_ids: [app.id] });
    await owner.data("POST", SESSIONS, { application_id: app.id, session_id: "owners", shared: true });
    expect((await bound.ask({ session_id: "own" })).status).toBe(200);
    expect((await bound.ask({ session_id: "owners" })).status).toBe(403);
    expect((await bound.client.send("GET", `${SESSIONS}/owners/messages`)).status).toBe(403);
    expect((await bound.ask({ application_id: (await addApp()).id })).status).toBe(403);
    await expect.poll(async () => idsOf(await bound.client.data("GET", SESSIONS))).toEqual(["own"]);
  });
});

describe("an application's caps", () => {
  it("refuse the turn past daily_turns, by HTTP and by socket, and do not count a retry", async () => {
    const { ask, connect, history } = await tenant(product, provider, { daily_turns: 2 });
    const headers = { "idempotency-key": "a" };
    for (const sent of [headers, headers, {}]) expect((await ask({ session_id: "capped" }, sent)).status).toBe(200);
    const refused = await ask({ session_id: "capped", stream: true });
    expect(refused.body).toMatchObject({ code: 429, message: expect.stringContaining("This application") });
    expect(Number(refused.headers.get("retry-after"))).toBeGreaterThan(0);
    const socket = await connect("capped");
    socket.say("Hi");
    expect((await socket.next("error")).code).toBe("rate_limit");
    expect(await history("capped")).toHaveLength(4);
    await socket.close();
  });

  it("refuse a turn once the budget is spent", async () => {
    const { ask } = await tenant(product, provider, { budget: { usd: 0.01, period: "total" } });
    const usage = { prompt_tokens: 10, completion_tokens: 5, cost: 0.02 };
    const dear = `${chunk({ content: "Dear" }, "stop")}data: ${JSON.stringify({ choices: [], usage })}\n\ndata: [DONE]\n\n`;
    provider.script((_, response) => response.writeHead(200, { "content-type": "text/event-stream" }).end(dear));
    expect((await ask()).body.data.cost_usd).toBeGreaterThan(0.01);
    await expect.poll(async () => (await ask()).body.message).toContain("budget");
  });
});
