import { beforeAll, beforeEach, describe, expect, it } from "vitest";
import { LIMITS } from "../../src/workflow/limits.ts";
import { sendJson } from "../support/loopback.ts";
import { latch } from "../support/provider.ts";
import { allEvents, eventsOf } from "../support/sse.ts";
import { useProduct } from "../support/use.ts";
import {
  answer,
  chain,
  create,
  detail,
  end,
  execute,
  graph,
  node,
  type Owner,
  ok,
  reaches,
  run,
  stream,
  useLoopback,
} from "./support.ts";

const product = useProduct();
const server = useLoopback();
let owner: Owner;
beforeAll(async () => {
  owner = await product.signUp();
});
beforeEach(() => server.script());

const call = (id: string, config: object = {}) => node(id, "http_request", { url: `${server.url}/${id}`, ...config });
const ask = (id: string, config: object = {}) =>
  node(id, "human_input", { fields: [{ name: "v", type: "string" }], ...config });
const paths = () => server.requests.map(({ path }) => path);
const act = (id: string, verb: string, body?: object) => owner.send("POST", `/api/v1/executions/${id}/${verb}`, body);
const events = (id: string, after?: string) =>
  owner.fetch("GET", `/api/v1/executions/${id}/events`, undefined, {
    headers: after ? { "last-event-id": after } : {},
  });

describe("pausing", () => {
  it("gives each answer to its own node, and lets a repeat change nothing (case 15)", async () => {
    const nodes = [ask("first"), ask("second"), end({ first: "{{first.values.v}}", second: "{{second.v}}" })];
    const { id, status, pending_inputs } = await run(
      owner,
      graph(nodes, "start > first > end", "start > second > end"),
    );
    expect(status).toBe("waiting");
    const [first, second] = ["first", "second"].map((name) => pending_inputs.find(({ node_id }) => node_id === name));
    expect((await answer(owner, id, second, { v: "two" })).status).toBe(200);
    expect((await answer(owner, id, second, { v: "changed" })).status).toBe(409);
    const half = await reaches(owner, id, "waiting");
    expect(half.pending_inputs).toEqual([first]);
    expect(half.node).toMatchObject({ first: { status: "waiting" }, second: { status: "completed" } });
    await answer(owner, id, first, { v: "one" });
    expect((await reaches(owner, id, "completed")).outputs).toEqual({ first: "one", second: "two" });
    expect((await answer(owner, id, first, { v: "late" })).status).toBe(409);
  });

  it("refuses a bad answer and goes on waiting", async () => {
    const { id, pending_inputs } = await run(owner, chain(ask("a", { prompt: "Send {{inputs.x}}?" })), { x: "it" });
    expect(pending_inputs).toMatchObject([{ kind: "form", prompt: "Send it?", fields: [{ name: "v" }] }]);
    expect((await answer(owner, id, pending_inputs[0], { v: 1 })).body.message).toContain(
      "'values.v' must be a string",
    );
    expect((await answer(owner, id, { request_id: crypto.randomUUID() }, { v: "x" })).status).toBe(404);
    expect(await detail(owner, id)).toMatchObject({ status: "waiting", pending_inputs });
  });

  it("takes the error branch when nobody answers in time", async () => {
    const nodes = [ask("a", { timeout_seconds: 0.3 }), end({ why: "{{a.error}}" })];
    const { id } = await run(owner, graph(nodes, "start > a:error > end"));
    expect((await reaches(owner, id, "completed")).outputs.why).toContain("nobody answered within 0.3 s");
  });

  it("sits out a short wait, and answers at once during a long one", async () => {
    const short = await run(owner, chain(node("nap", "wait", { seconds: "{{inputs.s}}" })), { s: 0.2 });
    expect(short.node.nap.duration_ms).toBeGreaterThanOrEqual(200);
    const until = new Date(Date.now() + 3 * 86_400_000).toISOString();
    expect((await run(owner, chain(node("nap", "wait", { until })))).status).toBe("waiting");
    expect((await run(owner, chain(node("nap", "wait", { until: "{{inputs.t}}" })), { t: "soon" })).error).toContain(
      "ISO 8601",
    );
  });

  it("wakes from a wait with its object evicted, and no request to wake it", async () => {
    const workflow = await create(owner, chain(call("before"), node("nap", "wait", { seconds: 2 }), call("after")));
    const { id } = await execute(owner, workflow, { async: true });
    await reaches(owner, id, "waiting");
    await product.evict("Execution", id);
    await expect.poll(paths).toEqual(["/before", "/after"]);
  });

  it("times out a paused sub-workflow", async () => {
    const inner = await create(owner, chain(ask("a")));
    const { id } = await run(
      owner,
      chain(node("sub", "sub_workflow", { workflow_id: inner.id, timeout_seconds: 0.5 })),
    );
    expect(await reaches(owner, id, "failed")).toMatchObject({
      error: "Node 'sub' failed: Timed out after 0.5 s.",
      pending_inputs: [],
    });
  });
});

describe("cancelling", () => {
  it("hangs up on a call in flight, and starts nothing more", async () => {
    server.script(() => {});
    const response = await stream(owner, await create(owner, chain(call("slow"), call("never"))));
    await expect.poll(paths).toEqual(["/slow"]);
    const id = response.headers.get("x-execution-id");
    expect((await act(id, "cancel")).body.data.status).toBe("cancelled");
    expect((await allEvents(response)).at(-1)).toMatchObject({ type: "done", data: { status: "cancelled" } });
    await expect.poll(() => server.requests.map(({ closed }) => closed)).toEqual([true]);
    expect((await detail(owner, id)).node.slow.status).toBe("cancelled");
  });

  it("ends a run that is asleep, and leaves a finished one as it is", async () => {
    const { id } = await run(owner, chain(ask("a")));
    await product.evict("Execution", id);
    expect((await act(id, "cancel")).body.data).toMatchObject({ status: "cancelled", pending_inputs: [] });
    expect((await detail(owner, id)).node.a.status).toBe("cancelled");
    expect((await act((await run(owner, chain(end()))).id, "cancel")).body.data.status).toBe("completed");
  });
});

describe("retrying", () => {
  it("goes on from the unfinished nodes, and keeps a call that ended after the failure", async () => {
    const late = latch();
    server.script(async (request, response) => {
      if (request.path === "/beside") await late();
      sendJson(response, { from: request.path }, request.path === "/flaky" ? 500 : 200);
    });
    const nodes = [
      call("first"),
      call("flaky"),
      call("beside"),
      end({ a: "{{first.body.from}}", b: "{{beside.body.from}}" }),
    ];
    const response = await stream(
      owner,
      await create(owner, graph(nodes, "start > first > flaky > end", "first > beside > end")),
    );
    const seen = [];
    for await (const event of eventsOf(response)) if (seen.push(event) && event.type === "node_error") late.open();
    const last = seen.at(-1);
    const id = last.data.execution_id;
    expect(last.data.status).toBe("failed");

    server.script();
    await product.evict("Execution", id);
    expect((await act(id, "retry")).body.data).toMatchObject({
      id,
      status: "completed",
      error: null,
      outputs: { a: "/first", b: "/beside" },
    });
    expect(paths()).toEqual(["/flaky"]);
    const again = await allEvents(events(id, last.id));
    expect(again.filter(({ type }) => type === "node_start").map(({ data }) => data.node_id)).toEqual(["flaky", "end"]);
    expect((await act(id, "retry")).status).toBe(409);
  });

  it("asks an open form anew, and takes no answer to the old request", async () => {
    const { id, pending_inputs } = await run(owner, chain(ask("a")));
    await act(id, "cancel");
    const [fresh] = (await act(id, "retry")).body.data.pending_inputs;
    expect((await answer(owner, id, pending_inputs[0], { v: "old" })).status).toBe(409);
    expect((await answer(owner, id, fresh, { v: "new" })).status).toBe(200);
    expect((await reaches(owner, id, "completed")).node.a.output.v).toBe("new");
  });

  it("is refused past its limit", async () => {
    const { id } = await run(owner, chain(node("nap", "wait", { seconds: "{{inputs.none}}" })));
    for (let round = 0; round < LIMITS.retries; round++)
      expect((await act(id, "retry")).body.data.status).toBe("failed");
    expect((await act(id, "retry")).body.message).toContain("at most 20 times");
  });
});

describe("event streams", () => {
  it("resume after any event, and end in a 204", async () => {
    const all = await allEvents(stream(owner, await create(owner, chain(call("a"), end()))));
    const id = all[0].data.execution_id;
    expect(await allEvents(events(id))).toEqual(all);
    expect(await allEvents(events(id, all[3].id))).toEqual(all.slice(4));
    expect((await events(id, all.at(-1).id)).status).toBe(204);
    expect([(await events(id, "9999")).status, (await events(id, "x")).status]).toEqual([400, 400]);
    expect(paths()).toEqual(["/a"]);
  });

  it("end with auth_error when the key is revoked, while the run goes on", async () => {
    const key = await owner.data("POST", "/api/v1/api-keys", { name: "Short-lived" });
    const seen = [];
    for await (const event of eventsOf(await stream(product.client(key.key), await create(owner, chain(ask("a")))))) {
      seen.push(event);
      if (event.type === "input_requested") await owner.data("DELETE", `/api/v1/api-keys/${key.id}`);
    }
    expect(seen.at(-1)).toMatchObject({ type: "error", data: { code: "auth_error" } });
    await reaches(owner, seen[0].data.execution_id, "waiting");
  });
});

describe("asynchronous runs", () => {
  it("answer 202 at once, and join on a repeated Idempotency-Key", async () => {
    const gate = latch();
    server.script((request, response) => gate().then(() => ok(request, response)));
    const workflow = await create(owner, chain(call("once")));
    const send = (key: string, inputs = {}) =>
      owner.send(
        "POST",
        `/api/v1/workflows/${workflow.id}/execute`,
        { async: true, inputs },
        { "idempotency-key": key },
      );
    const replies = await Promise.all(Array.from({ length: 10 }, () => send("order-1")));
    expect(replies[0].body).toMatchObject({ code: 202, data: { status: "running" } });
    expect(new Set(replies.map(({ status, body }) => `${status} ${body.data.execution_id}`)).size).toBe(1);
    expect((await send("order-1", { other: 1 })).status).toBe(409);
    expect((await send("k".repeat(LIMITS.idempotencyKeyLength + 1))).status).toBe(400);
    gate.open();
    const all = await allEvents(stream(owner, workflow, {}, { "idempotency-key": "order-1", "last-event-id": "3" }));
    expect(all.at(-1).data).toMatchObject({ status: "completed", execution_id: replies[0].body.data.id });
    expect(paths()).toEqual(["/once"]);
  });

  it("are listed by workflow and status, a page at a time", async () => {
    const workflow = await create(owner, chain(node("nap", "wait", { seconds: "{{inputs.s}}" })));
    const ids = [];
    for (const s of [0, "bad", 0, 999]) ids.unshift((await execute(owner, workflow, { inputs: { s } })).id);
    const list = (query: string) => owner.data("GET", `/api/v1/executions?workflow_id=${workflow.id}&${query}`);
    const page = await list("limit=3");
    expect(page.items.map(({ status }) => status)).toEqual(["waiting", "completed", "failed"]);
    expect((await list(`cursor=${page.next_cursor}`)).items).toMatchObject([{ id: ids[3] }]);
    await owner.data("DELETE", `/api/v1/executions/${ids[1]}`);
    expect((await list("status=completed")).items).toMatchObject([{ id: ids[3] }]);
  });

  it("whose request died before they began are dropped by the sweep", async () => {
    const { id } = await run(owner, chain(end()));
    await product.sql("UPDATE executions SET id = ?, status = 'running', updated_at = 0 WHERE id = ?", "lost", id);
    await product.cron();
    expect(await product.sql("SELECT id FROM executions WHERE id = 'lost'")).toEqual([]);
  });
});

describe("after the server is killed", () => {
  it("a paused run goes on, and a call that was in flight fails instead of being repeated", async () => {
    const paused = await run(owner, chain(call("kept"), ask("a"), end({ ok: "{{kept.body.ok}}" })));
    server.handler = (request, response) => request.path === "/done" && ok(request, response);
    const tool = node("tool", "tool", { tool: { type: "http", name: "pay", url: `${server.url}/tool` } });
    const cut = await execute(owner, await create(owner, chain(call("done"), call("cut"))), { async: true });
    const cutTool = await execute(owner, await create(owner, chain(tool)), { async: true });
    await expect.poll(() => paths().length).toBe(4);
    server.script();
    await product.restart();

    await answer(owner, paused.id, paused.pending_inputs[0], { v: "" });
    expect((await reaches(owner, paused.id, "completed")).outputs).toEqual({ ok: true });
    for (const { id } of [cut, cutTool])
      expect((await reaches(owner, id, "failed")).error).toContain("may or may not have taken effect");
    expect(paths()).toEqual([]);
    expect((await act(cut.id, "retry")).body.data.status).toBe("completed");
    expect(paths()).toEqual(["/cut"]);
  });

  it("a finished run is freed once it has been kept long enough", async () => {
    await product.restart({ settings: { LOG_RETENTION_DAYS: "0.00001" } });
    const { id } = await execute(owner, await create(owner, chain(end())));
    await expect.poll(() => product.sql("SELECT id FROM executions WHERE id = ?", id)).toEqual([]);
    expect((await owner.send("GET", `/api/v1/executions/${id}`)).status).toBe(404);
  });
});
