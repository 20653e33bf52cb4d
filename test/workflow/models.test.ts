import { beforeAll, describe, expect, it } from "vitest";
import { sendJson } from "../support/loopback.ts";
import { fails, latch, MODEL, says, toolCall } from "../support/provider.ts";
import { Socket } from "../support/socket.ts";
import { allEvents, eventsOf, textOf } from "../support/sse.ts";
import { useProduct, useProvider } from "../support/use.ts";
import {
  answer,
  chain,
  colleague,
  create,
  detail,
  end,
  execute,
  graph,
  node,
  type Owner,
  reaches,
  run,
  stream,
  text,
  useLoopback,
} from "./support.ts";

const product = useProduct();
const provider = useProvider();
const server = useLoopback();
let owner: Owner;
beforeAll(async () => {
  owner = await product.signUp();
  await provider.addTo(owner);
});

const agent = (id: string, prompt: string, config: object = {}) =>
  node(id, "ai_agent", { model: MODEL, prompt, ...config });
const said = (index: number) => provider.requests[index].body.messages.map(({ content }) => content);
const refuses = fails(500, "Down.", { "x-should-retry": "false" });

describe("an agent node", () => {
  it("finishes after its client has left, with outputs, records and usage (case 5)", async () => {
    const slow = latch();
    provider.script(says(slow, "Late", " answer"));
    const response = await stream(
      owner,
      await create(owner, chain(agent("ask", "Q: {{inputs.q}}"), end({ a: "{{ask.response}}" }))),
      { inputs: { q: "why" } },
    );
    for await (const { type, data } of eventsOf(response)) if (type === "node_start" && data.node_id === "ask") break;
    await expect.poll(() => provider.requests.length).toBe(1);
    slow.open();
    const execution = await reaches(owner, response.headers.get("x-execution-id"), "completed");
    const usage = { prompt_tokens: 10, completion_tokens: 5, total_tokens: 15 };
    expect(execution).toMatchObject({ outputs: { a: "Late answer" }, usage, total_tokens: 15 });
    expect(execution.node.ask).toMatchObject({ input: { prompt: "Q: why" }, usage, duration_ms: expect.any(Number) });
    await expect.poll(async () => (await owner.data("GET", "/api/v1/executions")).items[0].total_tokens).toBe(15);
  });

  it("marks its events with the node, and streams only the last word", async () => {
    provider.script(says("draft"), says("final"));
    const events = await allEvents(
      stream(owner, await create(owner, chain(agent("a", "x"), agent("b", "{{a.response}}"), end()))),
    );
    expect(textOf(events)).toBe("final");
    expect(events.filter(({ type }) => type === "llm_call_start").map(({ data }) => data.node_id)).toEqual(["a", "b"]);
    expect(events.at(-1).data.usage.total_tokens).toBe(30);
  });

  it("gives the fields of its output schema, and fails on an answer that does not fit", async () => {
    const output_schema = { type: "object", properties: { score: { type: "number" } }, required: ["score"] };
    provider.script(says('{"score":"high"}'), says('```json\n{"score": 4}\n```'));
    const result = await run(
      owner,
      chain(agent("a", "x", { output_schema, retry: { delay_seconds: 0 } }), end({ n: "{{a.score}}" })),
    );
    expect(result.outputs).toEqual({ n: 4 });
    expect(result.node.a).toMatchObject({ attempts: 2, usage: { total_tokens: 30 } });
    provider.script(says("No."));
    expect((await run(owner, chain(agent("a", "x", { output_schema })))).error).toContain(
      "does not fit 'output_schema'",
    );
  });

  it("names a failing provider, an unserved model and a time-out", async () => {
    provider.script(refuses, says(latch()));
    expect((await run(owner, chain(agent("a", "x")))).error).toMatch(/^Node 'a' failed: .*500/);
    expect((await run(owner, chain(agent("a", "x", { model: "unheard-of" })))).error).toContain("unheard-of");
    expect((await run(owner, chain(agent("a", "x", { timeout_seconds: 0.3 })))).error).toContain(
      "Timed out after 0.3 s",
    );
  });

  it("pauses the run for a tool's approval", async () => {
    server.script();
    provider.script(says(toolCall("c1", "pay", {})), says("Paid."));
    const tools = [{ type: "http", name: "pay", url: server.url, requires_approval: true }];
    const { id, pending_inputs } = await run(owner, chain(agent("a", "x", { tools }), end({ a: "{{a.response}}" })));
    expect(pending_inputs).toMatchObject([{ kind: "approval", tool_name: "pay", node_id: "a" }]);
    await product.evict("Execution", id);
    expect((await answer(owner, id, pending_inputs[0], { approved: "yes" })).status).toBe(400);
    await answer(owner, id, pending_inputs[0], { approved: true });
    expect(await reaches(owner, id, "completed")).toMatchObject({ outputs: { a: "Paid." }, total_tokens: 30 });
    expect([provider.requests.length, server.requests.length]).toEqual([2, 1]);
  });

  it("stops a loop once the key's budget is spent", async () => {
    const usage = { prompt_tokens: 1, completion_tokens: 1, cost: 0.4 };
    const costly = says("x", { content: "" });
    provider.script(
      ...Array(50).fill((request, response) => {
        const finish = response.end.bind(response);
        response.end = () => finish(`data: ${JSON.stringify({ choices: [], usage })}\n\ndata: [DONE]\n\n`);
        return costly(request, response);
      }),
    );
    const { key } = await owner.data("POST", "/api/v1/api-keys", {
      name: "Thrifty",
      budget: { usd: 1, period: "day" },
    });
    const nodes = [node("each", "loop", { items: Array(50).fill(0) }), agent("a", "x")];
    const result = await run(product.client(key), graph(nodes, "start > each:body > a"));
    expect(result.error).toContain("budget");
    expect(result.node["each[0]/a"].cost_usd).toBe(0.4);
    expect(provider.requests.length).toBeLessThan(10);
  });

  it("takes a text far longer than a chat's default context, unless it is given a smaller one", async () => {
    const page = "Lorem ipsum dolor sit amet. ".repeat(3_000);
    provider.script();
    const summarize = (config?: object) => run(owner, chain(agent("a", "{{inputs.page}}", config)), { page });
    expect((await summarize({ context: { strategy: "error" } })).status).toBe("completed");
    expect(said(0)).toEqual([page]);
    expect((await summarize({ context: { strategy: "error", max_tokens: 4096 } })).error).toMatch(/context/i);
  });
});

it.each([
  ["Billing", "billing"],
  ["I think this is **tech support**.", "tech support"],
  ["Either billing or tech support", "default"],
])("routes the classifier's answer %s to %s", async (reply, intent) => {
  provider.script(says(reply));
  const intents = [{ name: "billing", description: "Money" }, { name: "tech support" }];
  const nodes = [node("c", "intent_classifier", { model: MODEL, query: "{{inputs.q}}", intents }), text("b", "")];
  const { node: records } = await run(owner, graph(nodes, "start > c:billing > b"), { q: "Help" });
  expect([records.c.output, records.b.status]).toEqual([{ intent }, intent === "billing" ? "completed" : "skipped"]);
  expect(said(0)).toEqual([expect.stringContaining("- billing: Money"), "Help"]);
});

it("searches knowledge, and names a base that is missing", async () => {
  const bases = `/api/v1/workspaces/${owner.workspace.id}/knowledge`;
  const base = await owner.data("POST", bases, { name: "Notes" });
  await owner.data("POST", `${bases}/${base.id}/documents`, {
    documents: [{ name: "a.txt", text: "Refunds take five days." }],
  });
  const search = (id: string) =>
    chain(
      node("s", "search_knowledge", { knowledge_base_ids: [id], query: "{{inputs.q}}" }),
      end({ hit: "{{s.results.0.content}}" }),
    );
  await expect
    .poll(async () => (await run(owner, search(base.id), { q: "refunds" })).outputs.hit)
    .toContain("five days");
  const missing = crypto.randomUUID();
  expect((await run(owner, search(missing), { q: "x" })).error).toContain(missing);
});

describe("a tool node", () => {
  it("calls an HTTP tool with checked arguments", async () => {
    server.script(({ body }, response) => sendJson(response, { twice: body.n * 2 }));
    const parameters = { type: "object", properties: { n: { type: "number" } } };
    const config = {
      tool: { type: "http", name: "twice", url: server.url, parameters },
      arguments: { n: "{{inputs.n}}" },
    };
    const calling = chain(node("t", "tool", config), end({ n: "{{t.result.twice}}" }));
    expect((await run(owner, calling, { n: 4 })).outputs).toEqual({ n: 8 });
    expect((await run(owner, calling, { n: "x" })).error).toContain("do not fit the tool 'twice'");
  });

  it("calls one of a plugin's tools, once it is approved", async () => {
    const tools = ["up", "down"].map((name) => ({ name, description: name, parameters: { type: "object" } }));
    const code = "export const up = ({ s }) => s.toUpperCase(); export const down = ({ s }) => s.toLowerCase();";
    const plugin = await owner.data("POST", "/api/v1/plugins", { name: "Case", code, tools });
    const calling = (config: object, requires_approval = false) =>
      run(
        owner,
        chain(
          node("t", "tool", {
            tool: { type: "plugin", plugin_id: plugin.id, requires_approval },
            arguments: { s: "Ab" },
            ...config,
          }),
        ),
      );
    expect((await calling({ tool_name: "up" })).node.t.output.text).toBe("AB");
    expect((await calling({})).error).toContain("one of: up, down");
    const { id, pending_inputs } = await calling({ tool_name: "up" }, true);
    await answer(owner, id, pending_inputs[0], { approved: false });
    expect((await reaches(owner, id, "failed")).error).toContain("not approved");
  });
});

describe("a workflow as a tool", () => {
  const start = node("start", "start", { variables: [{ name: "city", type: "string", description: "Where" }] });
  const weather = chain(start, end({ sky: "Clear in {{inputs.city}}" }));

  it("is offered to an agent with its variables as parameters", async () => {
    const workflow = await create(owner, weather, { name: "Look up weather", description: "The sky." });
    const app = await owner.data("POST", "/api/v1/applications", {
      name: "Forecaster",
      type: "chat",
      model: MODEL,
      tools: [{ type: "workflow", workflow_id: workflow.id }],
    });
    provider.script(says(toolCall("c1", "Look_up_weather", { city: "Oslo" })), says("Clear."));
    await owner.data("POST", "/api/v1/chat/completions", { application_id: app.id, message: "Oslo?" });
    expect(provider.requests[0].body.tools[0].function).toMatchObject({
      description: "The sky.",
      parameters: { required: ["city"], properties: { city: { type: "string", description: "Where" } } },
    });
    expect(said(1).at(-1)).toBe('{"sky":"Clear in Oslo"}');
  });

  it("is cancelled with the run that called it", async () => {
    server.script(() => {});
    const inner = await create(owner, chain(node("slow", "http_request", { url: server.url })));
    const outer = await create(owner, chain(node("t", "tool", { tool: { type: "workflow", workflow_id: inner.id } })));
    const { id } = await execute(owner, outer, { async: true });
    await expect.poll(() => server.requests.length).toBe(1);
    await owner.data("POST", `/api/v1/executions/${id}/cancel`);
    const children = async () => (await owner.data("GET", `/api/v1/executions?workflow_id=${inner.id}`)).items;
    await expect.poll(children).toMatchObject([{ source: "tool", status: "cancelled" }]);
  });
});

describe("a workflow application", () => {
  async function application(graph: object) {
    const workflow = await create(owner, graph);
    const app = await owner.data("POST", "/api/v1/applications", {
      name: workflow.name,
      type: "workflow",
      workflow_id: workflow.id,
    });
    const body = { application_id: app.id, session_id: crypto.randomUUID() };
    return {
      body,
      chat: (message: string) => owner.fetch("POST", "/api/v1/chat/completions", { ...body, message, stream: true }),
      messages: async () => (await owner.data("GET", `/api/v1/chat/sessions/${body.session_id}/messages`)).items,
    };
  }
  const approval = chain(
    node("say", "direct_reply", { template: "Asking. " }),
    node("ask", "human_input", { fields: [{ name: "v", type: "string" }] }),
    node("tell", "direct_reply", { template: "Got {{ask.v}}." }),
  );
  async function paused() {
    const app = await application(approval);
    const seen = [];
    for await (const event of eventsOf(await app.chat("Go")))
      if (seen.push(event) && event.type === "input_requested") break;
    return { ...app, ...(await reaches(owner, seen[0].data.execution_id, "waiting")) };
  }

  it("answers over SSE with the workflow's events, remembers earlier turns and keeps a record", async () => {
    const app = await application(chain(agent("a", "{{inputs.message}}"), end({ answer: "{{a.response}}" })));
    provider.script(says("One"), says("Tw", "o"));
    await allEvents(app.chat("First"));
    const events = await allEvents(app.chat("Second"));
    const types = events.map(({ type }) => type);
    expect([types[0], ...types.slice(-2)]).toEqual(["workflow_start", "workflow_end", "done"]);
    expect(textOf(events)).toBe("Two");
    expect(said(1)).toEqual(["First", "One", "Second"]);
    expect((await app.messages()).at(-1).content).toBe("Two");
    expect(events.at(-1).data.usage.total_tokens).toBe(15);
    const { execution_id } = events[0].data;
    expect(await detail(owner, execution_id)).toMatchObject({
      source: "chat",
      status: "completed",
      node: { a: { output: { response: "Two" } } },
    });
    const editor = await colleague(product, owner, "editor");
    expect((await editor.send("GET", `/api/v1/executions/${execution_id}`)).status).toBe(404);
    expect((await editor.data("GET", "/api/v1/executions?limit=500")).items.map(({ source }) => source)).not.toContain(
      "chat",
    );
    await owner.data("DELETE", `/api/v1/chat/sessions/${app.body.session_id}`);
    await expect.poll(async () => (await owner.send("GET", `/api/v1/executions/${execution_id}`)).status).toBe(404);
  });

  it("answers over the socket with its output, when no node speaks", async () => {
    const start = node("start", "start", { variables: [{ name: "topic", type: "string" }] });
    const { body } = await application(chain(start, end({ out: "About {{inputs.topic}}" })));
    const socket = await Socket.open(`${product.url}/ws/chat/${body.session_id}?token=${owner.token}`);
    socket.send({ type: "chat", application_id: body.application_id, content: "cats" });
    const frames = await socket.until("response_end");
    expect(frames.map(({ type }) => type)).toEqual(
      expect.arrayContaining(["workflow_start", "node_end", "workflow_end"]),
    );
    expect(frames.at(-1).full_response).toBe("About cats");
    await socket.close();
  });

  it("never mixes the text of two agents that run side by side", async () => {
    const app = await application(graph([agent("a", "x"), agent("b", "y")], "start > a", "start > b"));
    const pause = () => new Promise((resolve) => setTimeout(resolve, 100));
    provider.script(says("1", pause, "2"), says("3", pause, "4"));
    expect(textOf(await allEvents(app.chat("Go")))).toBe("1234");
  });

  it("waits for a person across a restart", async () => {
    const app = await paused();
    await product.restart();
    await answer(owner, app.id, app.pending_inputs[0], { v: "yes" });
    await reaches(owner, app.id, "completed");
    await expect
      .poll(async () => (await app.messages()).at(-1))
      .toMatchObject({ content: "Asking. Got yes.", status: "completed" });
  });

  it("is cancelled from either side", async () => {
    const [first, second] = [await paused(), await paused()];
    await owner.data("POST", `/api/v1/executions/${first.id}/cancel`);
    await expect.poll(async () => (await first.messages()).at(-1).status).toBe("cancelled");
    await owner.data("POST", `/api/v1/chat/sessions/${second.body.session_id}/cancel`);
    await reaches(owner, second.id, "cancelled");
  });

  it("reports a failing node, and takes the next message", async () => {
    const app = await application(chain(agent("a", "x"), end()));
    provider.script(refuses, says("Fine"));
    const events = await allEvents(app.chat("Go"));
    expect(events.map(({ type }) => type)).toEqual(expect.arrayContaining(["node_error", "workflow_error"]));
    expect(events.at(-1).data.status).toBe("failed");
    expect(textOf(await allEvents(app.chat("Again")))).toBe("Fine");
  });
});
