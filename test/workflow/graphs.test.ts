import { beforeAll, describe, expect, it } from "vitest";
import { LIMITS } from "../../src/workflow/limits.ts";
import { useProduct } from "../support/use.ts";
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
  text,
  when,
} from "./support.ts";

const product = useProduct();
let owner: Owner;
beforeAll(async () => {
  owner = await product.signUp();
});

const save = (graph: object) => owner.send("POST", "/api/v1/workflows", { name: crypto.randomUUID(), graph });
const loop = (config: object = {}) => node("bad", "loop", { items: [1], ...config });
const many = (count: number, make: (index: number) => unknown) => Array.from({ length: count }, (_, i) => make(i));
const largeBranch = (index: number) => ({
  name: `b${index}`,
  conditions: [{ variable: "x", operator: "regex", value: "a{1000}".repeat(19) }],
});

describe("a broken graph is a 422 that names the node", () => {
  it.each([
    ["a cycle", graph([text("bad", ""), text("b", "")], "start > bad > b > bad"), "cycle"],
    ["an edge to itself", graph([text("bad", "")], "start > bad > bad"), "cycle"],
    ["an edge into start", graph([text("bad", "")], "start > bad > start"), "cycle"],
    ["a dangling edge", graph([], "start > bad"), "is not a node"],
    ["an unreachable node", graph([text("bad", "")]), "unreachable"],
    ["an unknown type", chain(node("bad", "teleport")), "unknown type 'teleport'"],
    ["a type that every object has", chain(node("bad", "constructor")), "unknown type"],
    ["a missing field", chain(node("bad", "template")), "config.template' field is required"],
    ["a mistyped field", chain(node("bad", "http_request", { url: 5 })), "must be a string"],
    ["a URL that is none", chain(node("bad", "http_request", { url: "example" })), "must be a URL, or a template"],
    ["a wait that is no number", chain(node("bad", "wait", { seconds: "soon" })), "a number of seconds"],
    ["a wait that is no time", chain(node("bad", "wait", { until: "Monday" })), "ISO 8601"],
    ["items that are no list", chain(loop({ items: "inputs.rows" })), "must be a list, or a template"],
    ["an unknown operator", chain(when("bad", "x", "like", 1)), "must be one of"],
    ["a repeated id", graph([text("bad", ""), text("bad", "")], "start > bad"), "another node"],
    ["a second start", graph([node("start", "start"), node("bad", "start")]), "second start"],
    ["a reference to a later node", chain(text("bad", "{{b.text}}"), text("b", "")), "cannot have run"],
    ["a reference to itself", chain(text("bad", "{{bad.text}}")), "cannot have run"],
    [
      "a reference to a parallel node",
      graph([text("bad", "{{b.text}}"), text("b", "")], "start > bad", "start > b"),
      "cannot have run",
    ],
    ["a reference to no node", chain(text("bad", "{{ghost.text}}")), "'ghost', which is not a node"],
    ["a secret in a template", chain(text("bad", "{{secrets.KEY}}")), "only HTTP nodes"],
    [
      "a handle that is no branch",
      graph([when("bad", "x", "eq", 1), end()], "start > bad:maybe > end"),
      "yes, default",
    ],
    ["an edge out of an end", graph([end({}, "bad"), text("b", "")], "start > bad > b"), "leads nowhere"],
    ["a pattern that RE2 refuses", chain(when("bad", "x", "regex", "(a")), "RE2"],
    ["a long pattern", chain(when("bad", "x", "regex", "a".repeat(LIMITS.patternLength + 1))), "1000 characters"],
    ["a pattern that expands", chain(when("bad", "x", "regex", "a{1000}".repeat(21))), "too slow to compile"],
    ["a pattern that folds wide ranges", chain(when("bad", "x", "regex", `(?i)${"[B-𞤀]".repeat(101)}`)), "too slow"],
    ["many large patterns", chain(node("bad", "condition", { branches: many(6, largeBranch) })), "taken together"],
    [
      "too long a request",
      chain(node("bad", "http_request", { url: "{{inputs.url}}", timeout_seconds: LIMITS.httpSeconds + 1 })),
      "at most 600",
    ],
    ["code that does not parse", chain(node("bad", "code", { code: "return (" })), "config.code"],
    [
      "a bad output schema",
      chain(node("bad", "ai_agent", { prompt: "x", output_schema: { type: "x" } })),
      "unknown type",
    ],
    ["a loop with no body", chain(loop()), "handle body"],
    ["an end in a loop", graph([loop(), end({}, "e")], "start > bad:body > e"), "inside the body"],
    [
      "a way out of a loop",
      graph([loop(), text("a", ""), text("b", "")], "start > bad:body > a > b", "bad > b"),
      "both",
    ],
    [
      "a reference into a finished loop",
      graph(
        [node("l", "loop", { items: [] }), text("a", ""), text("bad", "{{a.text}}")],
        "start > l:body > a",
        "l > bad",
      ),
      "cannot have run",
    ],
    ["too many attempts", chain(node("bad", "template", { template: "", retry: LIMITS.attempts })), "retry"],
    ["too long a delay", chain(node("bad", "wait", { seconds: 1, retry: { delay_seconds: 3601 } })), "at most 3600"],
    ["too long a wait", chain(node("bad", "wait", { seconds: LIMITS.waitSeconds + 1 })), "at most"],
    ["too many iterations", chain(loop({ max_iterations: LIMITS.loopIterations + 1 })), "at most 1000"],
    ["too wide a loop", chain(loop({ concurrency: LIMITS.loopConcurrency + 1 })), "at most 16"],
    [
      "too many fields",
      chain(node("bad", "human_input", { fields: many(LIMITS.listItems + 1, (i) => ({ name: `f${i}` })) })),
      "at most 100 items",
    ],
  ])("%s", async (_, broken, words) => {
    const { status, body } = await save(broken);
    expect(status).toBe(422);
    expect(body.message).toContain("'bad'");
    expect(body.message).toContain(words);
  });

  it("with a path that a form can follow", async () => {
    const broken = chain(text("a", ""), node("ask", "ai_agent", { prompt: "{{nope.x}}" }));
    const path = ["graph", "nodes", 2, "config", "prompt"];
    expect((await save(broken)).body.issues).toMatchObject([{ path }]);
    expect(await owner.data("POST", "/api/v1/workflows/validate", { graph: broken })).toMatchObject({
      valid: false,
      issues: [{ path, node_id: "ask" }],
    });
  });

  it("and one past a size limit is refused", async () => {
    const nodes = (count: number) => chain(...many(count - 1, (i) => text(`n${i}`, "")));
    expect((await save(nodes(LIMITS.nodes))).status).toBe(201);
    expect((await save(nodes(LIMITS.nodes + 1))).body.message).toContain("at most 500 items");
    const edges = graph([end()], ...many(LIMITS.edges + 1, () => "start > end"));
    expect((await save(edges)).body.message).toContain("at most 2000 items");
    expect((await save(chain(text("a", "x".repeat(LIMITS.graphBytes))))).body.message).toContain("1048576 bytes");
  });
});

describe("drafts and versions", () => {
  const saying = (word: string) => chain(end({ word }));
  const path = (workflow) => `/api/v1/workflows/${workflow.id}`;

  it("saves an unfinished draft on request, but neither publishes nor runs it", async () => {
    const unfinished = graph([{ ...node("ask", "ai_agent"), position: { x: 3, y: 4 } }]);
    const draft = await create(owner, unfinished, { allow_invalid: true });
    expect(draft.issues).toMatchObject([{ node_id: "ask" }]);
    expect((await owner.data("GET", path(draft))).graph.nodes[1].position).toEqual({ x: 3, y: 4 });
    expect((await owner.send("POST", `${path(draft)}/publish`)).status).toBe(422);
    expect((await owner.send("POST", `${path(draft)}/execute`)).status).toBe(422);
  });

  it("runs the version asked for, else the latest published, else the draft", async () => {
    const workflow = await create(owner, saying("one"));
    const word = async (version?) => (await execute(owner, workflow, { version })).outputs.word;
    expect(await word()).toBe("one");
    for (const next of ["two", "three"]) {
      expect(await owner.data("POST", `${path(workflow)}/publish`)).toMatchObject({ published: true });
      expect(await owner.data("PUT", path(workflow), { graph: saying(next) })).toMatchObject({ published: false });
    }
    expect([await word(), await word(1), await word("draft")]).toEqual(["two", "one", "three"]);
    expect((await owner.send("POST", `${path(workflow)}/execute`, { version: 3 })).status).toBe(404);
    const page = await owner.data("GET", `${path(workflow)}/versions?limit=1`);
    expect(page.items).toMatchObject([{ version: 2 }]);
    const next = await owner.data("GET", `${path(workflow)}/versions?cursor=${page.next_cursor}`);
    expect(next).toMatchObject({ items: [{ version: 1 }], next_cursor: null });
    expect((await owner.data("GET", `${path(workflow)}/versions/1`)).graph.nodes[1]).toEqual(end({ word: "one" }));
  });

  it("never lets an edit change a run under way", async () => {
    const paused = (word: string) => chain(node("ask", "human_input"), end({ word }));
    const workflow = await create(owner, paused("old"));
    const { id, pending_inputs } = await execute(owner, workflow);
    await owner.data("PATCH", path(workflow), { graph: paused("new") });
    await product.evict("Execution", id);
    await answer(owner, id, pending_inputs[0], {});
    expect((await reaches(owner, id, "completed")).outputs).toEqual({ word: "old" });
  });

  it("refuses a version past the limit", async () => {
    const workflow = await create(owner, saying("x"));
    await product.sql("UPDATE workflows SET version = ? WHERE id = ?", LIMITS.versions, workflow.id);
    expect((await owner.send("POST", `${path(workflow)}/publish`)).body.message).toContain("at most 1000 versions");
  });

  it("keeps names unique, and merges an update", async () => {
    const workflow = await create(owner, saying("x"), { name: "Taken", description: "Kept" });
    expect((await owner.send("POST", "/api/v1/workflows", { name: "Taken" })).status).toBe(409);
    const renamed = await owner.data("PATCH", path(workflow), { name: "Renamed" });
    expect(renamed).toMatchObject({ name: "Renamed", description: "Kept", graph: workflow.graph });
  });

  it("deletes a workflow with its runs, and frees their objects", async () => {
    const workflow = await create(owner, chain(node("ask", "human_input")));
    const { id } = await execute(owner, workflow);
    await owner.data("DELETE", path(workflow));
    expect((await owner.send("GET", `/api/v1/executions/${id}`)).status).toBe(404);
    await expect.poll(() => product.sql("SELECT id FROM executions WHERE id = ?", id)).toEqual([]);
    const objects = await product.miniflare.getDurableObjectNamespace("EXECUTION");
    expect(await objects.getByName(id).recover()).toBe(false);
  });
});

describe("who may do what", () => {
  it("hides a workflow and its runs from other tenants", async () => {
    const stranger = await product.signUp();
    const workflow = await create(owner, chain(end({ a: 1 })));
    const { id } = await execute(owner, workflow);
    for (const [method, path] of [
      ["GET", `/api/v1/workflows/${workflow.id}`],
      ["POST", `/api/v1/workflows/${workflow.id}/execute`],
      ["POST", `/api/v1/workflows/${workflow.id}/triggers`],
      ...["", "/events"].map((rest) => ["GET", `/api/v1/executions/${id}${rest}`]),
      ...["cancel", "retry"].map((verb) => ["POST", `/api/v1/executions/${id}/${verb}`]),
    ]) {
      expect([path, (await stranger.send(method, path)).status]).toEqual([path, 404]);
    }
    expect((await stranger.data("GET", "/api/v1/executions")).items).toEqual([]);
    const caller = await create(stranger, chain(node("sub", "sub_workflow", { workflow_id: workflow.id })));
    expect((await execute(stranger, caller)).error).toContain("not found");
  });

  it("lets a viewer read but not run, and a write-only key follow only its own runs", async () => {
    const workflow = await create(owner, chain(end()));
    const { id } = await execute(owner, workflow);
    const viewer = await colleague(product, owner, "viewer");
    expect((await detail(viewer, id)).status).toBe("completed");
    expect((await viewer.send("POST", `/api/v1/workflows/${workflow.id}/execute`)).status).toBe(403);
    const { key } = await owner.data("POST", "/api/v1/api-keys", { name: "Runner", scopes: ["write"] });
    const runner = product.client(key);
    expect((await detail(runner, (await execute(runner, workflow)).id)).status).toBe("completed");
    expect((await runner.send("GET", `/api/v1/executions/${id}`)).status).toBe(403);
    const app = await owner.data("POST", "/api/v1/applications", { name: "Only this", type: "chat" });
    const bound = await owner.data("POST", "/api/v1/api-keys", { name: "Bound", application_ids: [app.id] });
    expect((await product.client(bound.key).send("POST", `/api/v1/workflows/${workflow.id}/execute`)).status).toBe(403);
  });

  it("hides others' runs from a key that is bound to applications", async () => {
    const { id } = await execute(owner, await create(owner, chain(node("ask", "human_input"))));
    const app = await owner.data("POST", "/api/v1/applications", { name: "For end users", type: "chat" });
    const fields = { name: "End user", scopes: ["read", "write"], application_ids: [app.id] };
    const bound = product.client((await owner.data("POST", "/api/v1/api-keys", fields)).key);
    expect((await bound.data("GET", "/api/v1/executions")).items).toEqual([]);
    expect((await bound.send("GET", `/api/v1/executions/${id}`)).status).toBe(404);
    expect((await bound.send("POST", `/api/v1/executions/${id}/cancel`)).status).toBe(404);
  });
});

it("describes the config of every node type", async () => {
  const { items } = await owner.data("GET", "/api/v1/workflows/node-types");
  expect(items).toHaveLength(15);
  const { properties, required } = items.find(({ type }) => type === "http_request").config_schema;
  expect(required).toEqual(["url"]);
  expect(properties).toMatchObject({ method: { enum: expect.arrayContaining(["POST"]) }, retry: {} });
});
