import { afterAll, beforeAll, beforeEach, describe, expect, it } from "vitest";
import { Loopback, sendJson } from "../support/loopback.ts";
import { says, toolCall } from "../support/provider.ts";
import { allEvents, textOf } from "../support/sse.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { follow, SESSIONS, tenant } from "./support.ts";

const product = useProduct();
const provider = useProvider();
const tool = new Loopback((_, response) => sendJson(response, "refunded"));
beforeAll(() => tool.start());
afterAll(() => tool.stop());
beforeEach(() => {
  tool.requests.length = 0;
  provider.script(says(toolCall("c1", "refund", { amount: 5 })), says("Settled."));
});

const guarded = (more: object = {}) =>
  tenant(product, provider, {
    tools: [{ type: "http", name: "refund", url: tool.url, requires_approval: true }],
    ...more,
  });

describe("an approval", () => {
  it("pauses a JSON request with 202, sleeps through an eviction, and is answered once over HTTP", async () => {
    const { ask, owner, resume, member } = await guarded();
    const headers = { "idempotency-key": "refund" };
    const paused = await ask({ session_id: "refund" }, headers);
    expect(paused.body).toMatchObject({
      code: 202,
      data: {
        status: "waiting",
        input_requests: [{ kind: "approval", tool_name: "refund", arguments: { amount: 5 } }],
      },
    });
    expect((await ask({ session_id: "refund", message: "Well?" })).body).toMatchObject({
      code: 202,
      data: { status: "queued" },
    });
    // This waits for the object to be idle, so it also shows that a waiting run holds nothing open.
    await product.evict("Session", `${owner.workspace.id}:refund`);

    const [request] = (await owner.data("GET", `${SESSIONS}/refund`)).input_requests;
    const path = `${SESSIONS}/refund/inputs/${request.request_id}`;
    expect((await (await member()).client.send("POST", path, { values: { approved: true } })).status).toBe(403);
    expect((await owner.send("POST", path, { values: { approved: "yes" } })).status).toBe(400);
    expect((await owner.send("POST", `${SESSIONS}/refund/inputs/${crypto.randomUUID()}`, { values: {} })).status).toBe(
      404,
    );
    expect(tool.requests).toEqual([]);
    const events = allEvents(await resume("refund"));
    const answers = await Promise.all([1, 2].map(() => owner.send("POST", path, { values: { approved: true } })));
    expect(answers.filter(({ status }) => status === 200)).toHaveLength(1);

    expect((await events).filter(({ type }) => type === "input_requested")).toHaveLength(1);
    expect((await ask({ session_id: "refund" }, headers)).body.data).toMatchObject({
      status: "completed",
      content: "Settled.",
    });
    expect(tool.requests).toHaveLength(1);
  });

  it("is refused on a socket that hibernated meanwhile", async () => {
    const { connect, owner } = await guarded();
    const socket = await connect("deny");
    socket.say("Refund me");
    const { request_id } = await socket.next("input_requested");
    await product.evict("Session", `${owner.workspace.id}:deny`);
    socket.send({ type: "input", request_id, values: { approved: false, reason: "Too much" } });
    expect(await socket.next("agent_tool_result")).toMatchObject({ result: expect.stringContaining("Too much") });
    expect(await socket.next("response_end")).toMatchObject({ status: "completed", full_response: "Settled." });
    expect(tool.requests).toEqual([]);
    await socket.close();
  });

  it("can be cancelled after an eviction", async () => {
    const { ask, owner, resume } = await guarded();
    await ask({ session_id: "drop" });
    await product.evict("Session", `${owner.workspace.id}:drop`);
    await owner.data("POST", `${SESSIONS}/drop/cancel`);
    expect((await allEvents(resume("drop"))).at(-1).data).toMatchObject({
      status: "cancelled",
      usage: { total_tokens: 15 },
    });
    expect([tool.requests.length, provider.requests.length]).toEqual([0, 1]);
  });

  it("is neither shown to a visitor nor given by one, and an admin can give it", async () => {
    const { visitor, owner, resume, app } = await guarded({ is_public: true });
    const socket = await visitor.connect("any");
    const { session_id } = socket.connected;
    socket.say("Refund me");
    await socket.next("response_start");
    await expect
      .poll(async () => (await owner.data("GET", `${SESSIONS}?application_id=${app.id}`)).items)
      .toHaveLength(1);
    const watching = follow(await resume(session_id));
    const { request_id } = (await watching.until("input_requested")).data;
    socket.send({ type: "input", request_id, values: { approved: true } });
    expect(await socket.next("error")).toMatchObject({ code: "forbidden" });

    await owner.data("POST", `${SESSIONS}/${session_id}/inputs/${request_id}`, { values: { approved: true } });
    expect(textOf(await watching.rest())).toBe("Settled.");
    await socket.next("response_end");
    const history = await visitor.client.send("GET", `/api/v1/chat/${app.id}/messages?session_id=${session_id}`);
    expect(history.body.data.items[1].content).toBe("Settled.");
    expect(JSON.stringify(socket.messages) + history.text).not.toMatch(/amount|refunded/);
    await socket.close();
  });
});
