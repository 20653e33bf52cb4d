import { beforeAll, describe, expect, it } from "vitest";
import { LIMITS } from "../../src/workflow/limits.ts";
import { sendJson } from "../support/loopback.ts";
import { latch } from "../support/provider.ts";
import { allEvents, textOf } from "../support/sse.ts";
import { useProduct } from "../support/use.ts";
import {
  chain,
  create,
  end,
  execute,
  graph,
  node,
  type Owner,
  ok,
  run,
  stream,
  text,
  useLoopback,
  when,
} from "./support.ts";

const product = useProduct();
const server = useLoopback();
let owner: Owner;
beforeAll(async () => {
  owner = await product.signUp();
});

const call = (id: string, config: object = {}) => node(id, "http_request", { url: `${server.url}/${id}`, ...config });
const code = (id: string, code: string, config: object = {}) => node(id, "code", { code, ...config });
const numbers = (count: number) => Array.from({ length: count }, (_, index) => index);
const named = (events) => events.map(({ type, data }) => [type, data.node_id].filter(Boolean).join(" "));

describe("scheduling", () => {
  it("streams a run's events in order, with one done", async () => {
    const workflow = await create(
      owner,
      chain(node("say", "direct_reply", { template: "Hi {{inputs.n}}" }), end({ a: 1 })),
    );
    const response = await stream(owner, workflow, { inputs: { n: "Ö🚀" } });
    const events = await allEvents(response);
    expect(named(events)).toEqual([
      ...["workflow_start", "node_start start", "node_end start", "node_start say", "text_chunk say", "node_end say"],
      ...["node_start end", "node_end end", "workflow_end", "done"],
    ]);
    expect(textOf(events)).toBe("Hi Ö🚀");
    const execution_id = response.headers.get("x-execution-id");
    expect(events[0].data).toEqual({ workflow_id: workflow.id, execution_id });
    expect(events.at(-2).data).toEqual({ execution_id, duration_ms: expect.any(Number), outputs: { a: 1 } });
  });

  it("runs a join once, after both of its uneven branches, and shows it both (case 13)", async () => {
    const nodes = [text("A", "a"), text("B", "b"), text("C", "{{B.text}}c"), text("J", "{{A.text}}+{{C.text}}")];
    const workflow = await create(owner, graph([...nodes, end({ j: "{{J.text}}" })], "start>A>J>end", "start>B>C>J"));
    const events = await allEvents(stream(owner, workflow));
    const order = named(events);
    expect(order.filter((name) => name === "node_start J")).toHaveLength(1);
    expect(order.slice(0, order.indexOf("node_start J"))).toEqual(expect.arrayContaining(["node_end A", "node_end C"]));
    expect(events.at(-2).data.outputs).toEqual({ j: "a+bc" });
  });

  it.each([
    [true, true],
    [true, false],
    [false, true],
    [false, false],
  ])("runs a join of two conditions, %s and %s, if either is taken (case 14)", async (a, b) => {
    server.script();
    const nodes = [when("A", "{{inputs.a}}", "eq", true), when("B", "{{inputs.b}}", "eq", true), call("J"), end()];
    const result = await run(owner, graph(nodes, "start > A:yes > J > end", "start > B:yes > J"), { a, b });
    expect(result.status).toBe("completed");
    expect(result.node.J.status).toBe(a || b ? "completed" : "skipped");
    expect(server.requests).toHaveLength(a || b ? 1 : 0);
  });

  it("runs branches side by side, up to the limit on calls in flight", async () => {
    const gate = latch();
    server.script((request, response) => gate().then(() => ok(request, response)));
    const ids = numbers(LIMITS.parallelCalls + 1).map((index) => `n${index}`);
    const running = run(
      owner,
      graph(
        ids.map((id) => call(id)),
        ...ids.map((id) => `start > ${id}`),
      ),
    );
    await expect.poll(() => server.requests.length).toBe(LIMITS.parallelCalls);
    await run(owner, chain(end()));
    expect(server.requests).toHaveLength(LIMITS.parallelCalls);
    gate.open();
    expect((await running).status).toBe("completed");
    expect(server.requests).toHaveLength(ids.length);
  });

  it("does not count a node's wait for its turn against its time-out", async () => {
    server.script((request, response) => request.path === "/last" && ok(request, response));
    const hung = numbers(LIMITS.parallelCalls).map((index) => call(`n${index}`, { timeout_seconds: 2 }));
    const nodes = [...hung, call("last", { timeout_seconds: 1.9 }), end()];
    const result = await run(owner, graph(nodes, ...hung.map(({ id }) => `start > ${id}:error > end`), "start > last"));
    expect(result.node.last.status).toBe("completed");
  });

  it("lets other nodes work while many wait for approval", async () => {
    server.script();
    const tool = { type: "http", name: "pay", url: server.url, requires_approval: true };
    const nodes = [...numbers(LIMITS.parallelCalls).map((index) => node(`n${index}`, "tool", { tool })), call("last")];
    const result = await run(owner, graph(nodes, ...nodes.map(({ id }) => `start > ${id}`)));
    expect(result).toMatchObject({ status: "waiting", node: { last: { status: "completed" } } });
  });
});

describe("templates", () => {
  it.each(["{{inputs.hidden}}", "$& $1", "{{secrets.KEY}}"])("inserts %s as it is (case 21)", async (q) => {
    const nodes = [
      text("t", 'Like {"a":1}: {{inputs.q}}'),
      text("again", "{{t.text}}"),
      end({ text: "{{again.text}}" }),
    ];
    const { outputs } = await run(owner, chain(...nodes), { q, hidden: "leaked" });
    expect(outputs.text).toBe(`Like {"a":1}: ${q}`);
  });

  it("keeps the type of a lone template, and leaves a skipped node's fields empty", async () => {
    const outputs = {
      list: "{{ inputs.a }}",
      number: "{{inputs.a[0].n}}",
      mixed: '{"x":{"y":{{inputs.a.0}}}}',
      skipped: "[{{never.text}}]",
      missing: "{{inputs.a.constructor}}",
    };
    const nodes = [when("c", "1", "eq", 2), text("never", "x"), end(outputs)];
    const result = await run(owner, graph(nodes, "start > c:yes > never > end", "c:default > end"), { a: [{ n: 7 }] });
    expect(result.outputs).toEqual({
      list: [{ n: 7 }],
      number: 7,
      mixed: '{"x":{"y":{"n":7}}}',
      skipped: "[]",
      missing: null,
    });
  });
});

it("decides every operator", async () => {
  const cases = [
    ...[
      [5, "eq", "5", true],
      ["007", "eq", "7", false],
      [true, "eq", "true", true],
      [{ a: [1] }, "eq", { a: [1] }, true],
    ],
    ...[
      ["", "eq", 0, false],
      [null, "eq", 0, false],
      ["a", "neq", "b", true],
      ["10", "gt", "9", true],
      [null, "lt", 1, false],
    ],
    ...[
      [2, "gte", 2, true],
      ["2026-01-02", "lt", "2026-01-10", true],
      ["abc", "lte", 3, false],
      ["abc", "gt", "3", false],
    ],
    ...[
      ["refund me", "contains", "fund", true],
      [[1, 2], "contains", "2", true],
      [["ab"], "not_contains", "a", true],
    ],
    ...[
      ["abc", "starts_with", "ab", true],
      ["abc", "ends_with", "ab", false],
      ["Order 12", "regex", "(?i)^order \\d+$", true],
    ],
    ...[
      [[], "is_empty", null, true],
      [0, "is_empty", null, false],
      [null, "is_empty", null, true],
      [" ", "is_not_empty", null, false],
    ],
    ...[
      ["b", "in", ["a", "b"], true],
      ["b", "in", "a, b", true],
      ["b", "in", "abc", false],
      [3, "not_in", [1, 2], true],
    ],
  ];
  const nodes = cases.map(([, operator, value], index) => when(`c${index}`, `{{inputs.v.${index}}}`, operator, value));
  const result = await run(owner, graph(nodes, ...nodes.map(({ id }) => `start > ${id}`)), {
    v: cases.map(([v]) => v),
  });
  expect(cases.map((row, index) => row.with(3, result.node[`c${index}`].output.branch === "yes"))).toEqual(cases);
});

describe("inputs", () => {
  const variables = [
    { name: "q", type: "string" },
    { name: "n", type: "integer", default: 3 },
    { name: "tone", options: ["dry", "warm"], required: false },
    { name: "anything" },
  ];

  it("are refused before the run starts when missing, mistyped or too large", async () => {
    const workflow = await create(owner, chain(node("start", "start", { variables }), end({ all: "{{start}}" })));
    const send = (inputs, rest = "") =>
      owner.send("POST", `/api/v1/workflows/${workflow.id}/execute${rest}`, { inputs });
    const refused = await send({ n: "4" }, "/stream");
    expect(refused.status).toBe(400);
    expect(refused.body.message).toMatch(
      /'inputs.q' field is required; 'inputs.n' must be.*'inputs.anything' field is req/,
    );
    expect((await send({ q: "", anything: 1, tone: "rude" })).body.message).toContain("one of: dry, warm");
    expect((await send({ q: "x".repeat(LIMITS.inputBytes) })).status).toBe(413);
    expect((await owner.data("GET", `/api/v1/executions?workflow_id=${workflow.id}`)).items).toEqual([]);
    expect((await send({ q: "", anything: 0 })).body.data.outputs.all).toEqual({ q: "", n: 3, anything: 0 });
  });
});

describe("failures", () => {
  const failing = (times: number) => (request, response) =>
    server.requests.length <= times ? sendJson(response, { why: "busy" }, 503) : ok(request, response);

  it("tries a node again, and says so", async () => {
    server.script(failing(2));
    const workflow = await create(owner, chain({ ...call("a"), retry: { max_attempts: 3, delay_seconds: 0.01 } }));
    const events = await allEvents(stream(owner, workflow));
    expect(events.filter(({ type }) => type === "node_error").map(({ data }) => data.retrying)).toEqual([true, true]);
    expect(events.at(-1).data.status).toBe("completed");
    expect(server.requests).toHaveLength(3);
  });

  it("takes the error branch, with the cause, and skips the other", async () => {
    server.script(failing(9));
    const nodes = [call("a"), text("fine", ""), end({ error: "{{a.error}}", why: "{{a.body.why}}" })];
    const result = await run(owner, graph(nodes, "start > a > fine", "a:error > end"));
    expect(result.outputs).toEqual({ error: "The server answered with status 503.", why: "busy" });
    expect(result.node).toMatchObject({ a: { status: "failed", handle: "error" }, fine: { status: "skipped" } });
  });

  it("ends a node at its time-out, and hangs up", async () => {
    server.script(() => {});
    const workflow = await create(owner, chain(call("a", { timeout_seconds: 0.3 }), end()));
    const events = await allEvents(stream(owner, workflow));
    expect(named(events).slice(-3)).toEqual(["node_error a", "workflow_error", "done"]);
    expect(events.at(-2).data.error).toBe("Node 'a' failed: Timed out after 0.3 s.");
    await expect.poll(() => server.requests.every(({ closed }) => closed)).toBe(true);
  });

  it("ends a failed run without waiting for a sleeping branch", async () => {
    const nodes = [
      node("nap", "wait", { seconds: 86_400 }),
      node("ask", "human_input"),
      code("a", "throw new Error('no')"),
    ];
    const result = await run(owner, graph(nodes, "start > nap", "start > ask", "start > a"));
    expect(result).toMatchObject({ status: "failed", outputs: null, pending_inputs: [] });
    expect(result.node).toMatchObject({
      nap: { status: "cancelled" },
      ask: { status: "cancelled" },
      a: { status: "failed" },
    });
  });
});

describe("loops", () => {
  const each = (config: object, body = text("body", "{{each.index}}:{{each.item}}")) =>
    graph(
      [node("each", "loop", config), body, end({ out: "{{each}}" })],
      "start > each > end",
      `each:body > ${body.id}`,
    );

  it("gives each item's result in the list's order, with bounded concurrency", async () => {
    const held = [];
    let most = 0;
    // Answers only when three are in flight, and the last of them first.
    server.script((request, response) => {
      most = Math.max(
        most,
        held.push(() => sendJson(response, request.body)),
      );
      if (held.length === 3) for (const reply of held.splice(0).reverse()) reply();
    });
    const body = call("body", { json: { n: "{{each.item}}" } });
    const result = await run(owner, each({ items: numbers(6), concurrency: 3, output: "{{body.body.n}}" }, body));
    expect(result.outputs.out).toEqual({ results: numbers(6), count: 6, last: 5 });
    expect(most).toBe(3);
    expect(result.node["each[4]/body"]).toMatchObject({ node_id: "body", input: { json: { n: 4 } } });
  });

  it("repeats while a condition holds, passing each result on", async () => {
    const config = { initial: 1, while: [{ variable: "{{each.previous}}", operator: "lt", value: 20 }] };
    const { outputs } = await run(owner, each(config, code("body", "return nodes.each.previous * 3")));
    expect(outputs.out.results).toEqual([3, 9, 27]);
  });

  it("stops a result that nests ever deeper", async () => {
    const { error } = await run(owner, each({ items: numbers(LIMITS.outputDepth), output: ["{{each.previous}}"] }));
    expect(error).toContain(`deeper than ${LIMITS.outputDepth} levels`);
  });

  it("shortens the recorded inputs of a long loop, rather than fail for their size", async () => {
    const body = when("body", "{{inputs.page}}", "is_empty");
    const result = await run(owner, each({ items: numbers(LIMITS.loopIterations) }, body), { page: "x".repeat(9_000) });
    expect(result.status).toBe("completed");
    expect(result.node["each[0]/body"].input.truncated).toHaveLength(LIMITS.recordedInputLength);
    expect(result.node["each[999]/body"].input.truncated).toHaveLength(LIMITS.lateInputLength);
  });

  it("takes an empty list, and names what is no list", async () => {
    expect((await run(owner, each({ items: "{{inputs.x}}" }), { x: [] })).outputs.out.count).toBe(0);
    expect((await run(owner, each({ items: "{{inputs.x}}" }), { x: 5 })).error).toContain("'items' is not a list");
  });

  it("keeps the finished iterations when the loop is tried again", async () => {
    server.script((_, response) => sendJson(response, {}, server.requests.length === 3 ? 500 : 200));
    const body = call("body", { json: "{{each.item}}" });
    const result = await run(owner, each({ items: [1, 2, 3], retry: { delay_seconds: 0 } }, body));
    expect(result.status).toBe("completed");
    expect(server.requests.map(({ body }) => body)).toEqual([1, 2, 3, 3]);
  });

  it("stops a runaway loop, and a list past the limit", async () => {
    const endless = await run(owner, each({ while: [{ variable: "1", operator: "eq", value: 1 }] }));
    expect(endless.error).toContain(`limit of ${LIMITS.loopIterations} iterations`);
    expect((await run(owner, each({ items: numbers(LIMITS.loopIterations + 1) }))).error).toContain("1001 items");
  });

  it("bounds nested loops as a whole, whatever their error branches and retries", async () => {
    const wide = { items: numbers(100), concurrency: 16, retry: 9 };
    const nodes = [node("a", "loop", wide), node("b", "loop", wide), text("t", ""), text("caught", "")];
    const result = await run(owner, graph(nodes, "start > a:body > b:body > t", "b:error > caught"));
    expect(result.error).toContain(`limit of ${LIMITS.nodeRuns} node runs`);
    expect(result.nodes.length).toBeLessThan(LIMITS.nodeRuns + 300);
  });
});

describe("sub-workflows", () => {
  it("runs one as a node, and checks its inputs", async () => {
    const start = node("start", "start", { variables: [{ name: "n", type: "number" }] });
    const inner = await create(owner, chain(start, code("c", "return inputs.n * 2"), end({ twice: "{{c}}" })));
    const outer = chain(
      node("sub", "sub_workflow", { workflow_id: inner.id, inputs: { n: "{{inputs.x}}" } }),
      end({ y: "{{sub.twice}}" }),
    );
    const result = await run(owner, outer, { x: 21 });
    expect(result.outputs).toEqual({ y: 42 });
    expect(result.node["sub/c"]).toMatchObject({ node_id: "sub/c", output: 42 });
    expect((await run(owner, outer, { x: "no" })).error).toContain("'n' must be a number");
  });

  async function callingItself(make: (id: string) => object) {
    const workflow = await create(owner, chain(end()));
    await owner.data("PATCH", `/api/v1/workflows/${workflow.id}`, { graph: make(workflow.id) });
    const result = await execute(owner, workflow);
    return {
      ...result,
      runs: (await owner.data("GET", `/api/v1/executions?workflow_id=${workflow.id}&limit=500`)).items,
    };
  }
  const asTool = (id: string, workflow_id: string) => node(id, "tool", { tool: { type: "workflow", workflow_id } });

  it("ends one that calls itself, as a node or as a tool, in a named error", async () => {
    const asNode = await callingItself((workflow_id) => chain(node("again", "sub_workflow", { workflow_id })));
    expect(asNode.error).toContain(`depth limit of ${LIMITS.depth}`);
    const { error, runs } = await callingItself((id) => chain(asTool("again", id)));
    expect(error).toContain(`depth limit of ${LIMITS.depth}`);
    expect(runs).toHaveLength(LIMITS.depth + 1);
  });

  it("bounds the runs that tools start at all depths together", async () => {
    const ids = ["a", "b", "c"];
    const { runs } = await callingItself((id) =>
      graph([...ids.map((name) => asTool(name, id)), end()], ...ids.map((name) => `start > ${name}:error > end`)),
    );
    expect(runs).toHaveLength(LIMITS.childRuns + 1);
  });
});

describe("hungry nodes end in a named error", () => {
  const search = (index: number) => ({
    name: `b${index}`,
    conditions: [{ variable: "{{inputs.big}}", operator: "regex", value: "refund" }],
  });

  it.each([
    ["endless code", [code("a", "while (true) {}")], /steps|time/i],
    ["greedy code", [code("a", "const all = []; for (;;) all.push(new Array(1e6).fill(1))")], /memory/i],
    [
      "a text that doubles",
      numbers(22).map((i) => text(`t${i}`, i ? `{{t${i - 1}.text}}`.repeat(2) : "x")),
      /over 1MB/,
    ],
    ["many large outputs", numbers(10).map((i) => text(`t${i}`, "{{inputs.big}}")), /limit of 8MB/],
    ["a large pattern on a long text", [when("a", "{{inputs.big}}", "regex", "[ab]{50}c")], /too slow/],
    ["many patterns on a long text", [node("a", "condition", { branches: numbers(9).map(search) })], /taken together/],
  ])("%s", async (_, nodes, words) => {
    const result = await execute(owner, await create(owner, chain(...nodes)), { inputs: { big: "a".repeat(900_000) } });
    expect(result).toMatchObject({ status: "failed", error: expect.stringMatching(words) });
  });

  it("but a pattern that would backtrack for ever just does not match", async () => {
    const result = await run(owner, chain(when("a", "{{inputs.s}}", "regex", "^(a+)+$")), {
      s: `${"a".repeat(50_000)}!`,
    });
    expect(result.node.a.output).toEqual({ branch: "default" });
    expect(result.node.a.input.truncated).toHaveLength(LIMITS.recordedInputLength);
  });
});

it("shows code the inputs and only the nodes that lead to it", async () => {
  const nodes = [
    text("a", "x"),
    text("beside", "y"),
    code("c", "return { seen: Object.keys(nodes), v: inputs.v + nodes.a.text }"),
  ];
  const result = await run(owner, graph(nodes, "start > beside", "start > a > c"), { v: "1", unused: 2 });
  expect(result.node.c.input).toEqual({ inputs: { v: "1" }, nodes: { a: { text: "x" } } });
  expect(result.node.c.output).toEqual({ seen: ["start", "a"], v: "1x" });
});
