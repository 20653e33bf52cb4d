import { describe, expect, it } from "vitest";
import { LIMITS as AGENT } from "../../src/agent/limits.ts";
import { LIMITS } from "../../src/applications/limits.ts";
import { CALCULATOR, has, newTenant, useTenant } from "../agent/support.ts";
import { MODEL } from "../support/provider.ts";
import { Socket } from "../support/socket.ts";
import { useProduct, useProvider } from "../support/use.ts";

const product = useProduct();
const provider = useProvider();
const tenant = useTenant(product, provider);

const PATH = "/api/v1/applications";
const UNKNOWN = "00000000-0000-4000-8000-000000000000";
const fresh = (fields: object = {}) => ({ name: crypto.randomUUID(), type: "chat", ...fields });
const create = (fields: object = {}, client = tenant) => client.data("POST", PATH, fresh(fields));
const http = (fields: object = {}) => ({ type: "http", name: "t", url: "https://api.example.com/x", ...fields });
const many = (count: number, item: (at: number) => unknown) => Array.from({ length: count }, (_, at) => item(at));

describe("an application", () => {
  it("needs only a name and a type", async () => {
    const reply = await tenant.send("POST", PATH, { name: " Support ", type: "chat" });
    expect(reply.status).toBe(201);
    expect(reply.body.data).toMatchObject({
      name: "Support",
      workspace_id: tenant.workspace.id,
      model: "builtin/extractive",
      temperature: null,
      agent_mode: "standard",
      memory: { type: "buffer", window_size: 20 },
      context: { strategy: "truncate", max_tokens: 4096 },
      suggested_questions: false,
      is_public: false,
      budget: null,
      warnings: [],
    });
    expect(await tenant.data("GET", `${PATH}/${reply.body.data.id}`)).toEqual(reply.body.data);
  });

  it("merges a change, and is the same after being read and written back", async () => {
    const app = await create({ model: MODEL, temperature: 1, top_p: 1, memory: { type: "summary" }, tools: [http()] });
    const path = `${PATH}/${app.id}`;
    const changed = await tenant.data("PATCH", path, {
      temperature: null,
      memory: { window_size: 4 },
      tools: [CALCULATOR],
    });
    expect(changed).toEqual({
      ...app,
      temperature: null,
      memory: { type: "summary", window_size: 4 },
      tools: [CALCULATOR],
      agent_mode: "function_calling",
      updated_at: changed.updated_at,
    });
    expect(await tenant.data("PUT", path, changed)).toEqual({ ...changed, updated_at: expect.any(String) });
  });

  it.each([
    ["not used in the mode reflection", { tools: [CALCULATOR], agent_mode: "reflection" }, { agent_mode: "react" }],
    ["not a language model", { tools: [CALCULATOR], model: "builtin/extractive" }, { model: MODEL }],
    ["little is left", { system_prompt: "abc ".repeat(3_000) }, { context: { max_tokens: 8_000 } }],
    ["every turn will fail", { system_prompt: "abc ".repeat(5_000) }, { context: { max_tokens: 16_000 } }],
  ])("warns '%s' until that is mended", async (warning, fields, mend) => {
    const app = await create({ model: MODEL, ...fields });
    expect(app.warnings).toEqual([has(warning)]);
    expect((await tenant.data("PATCH", `${PATH}/${app.id}`, mend)).warnings).toEqual([]);
  });

  it("keeps every one of several changes made at once", async () => {
    const path = `${PATH}/${(await create()).id}`;
    const changes = [{ temperature: 1 }, { top_p: 0.5 }, { system_prompt: "Hi" }, { description: "D" }];
    await Promise.all(changes.map((change) => tenant.data("PATCH", path, change)));
    expect(await tenant.data("GET", path)).toMatchObject(Object.assign({}, ...changes));
  });

  it("has a name of its own in its workspace", async () => {
    const [first, second] = [await create(), await create()];
    expect((await tenant.send("POST", PATH, fresh({ name: first.name }))).status).toBe(409);
    expect((await tenant.send("PATCH", `${PATH}/${second.id}`, { name: first.name })).status).toBe(409);
  });

  it("is listed newest first, by page and by type, until it is deleted", async () => {
    const owner = await product.signUp();
    const [a, b, c] = [await create({}, owner), await create({ type: "channel" }, owner), await create({}, owner)];
    const first = await owner.data("GET", `${PATH}?limit=2`);
    expect(first.items).toEqual([c, b]);
    expect(await owner.data("GET", `${PATH}?cursor=${first.next_cursor}`)).toEqual({ items: [a], next_cursor: null });
    await owner.data("DELETE", `${PATH}/${c.id}`);
    expect((await owner.data("GET", `${PATH}?type=chat`)).items).toEqual([a]);
    expect((await owner.send("GET", `${PATH}/${c.id}`)).body).toMatchObject({
      code: 404,
      message: "Application not found",
    });
  });

  it("tells the workspace and the audit log of each change", async () => {
    const socket = await Socket.open(`${product.url}/ws/workspaces/${tenant.workspace.id}?token=${tenant.token}`);
    const { id } = await create();
    await tenant.data("PATCH", `${PATH}/${id}`, { description: "New" });
    await tenant.data("DELETE", `${PATH}/${id}`);
    for (const action of ["created", "updated", "deleted"]) {
      expect(await socket.next("application_changed")).toMatchObject({ application_id: id, action });
    }
    await socket.close();
    const { items } = await tenant.data("GET", "/api/v1/system/audit-logs");
    expect(items.filter((entry) => entry.target_id === id)).toHaveLength(3);
  });

  it("can still be edited after its knowledge base is deleted, which its turns name", async () => {
    const base = await tenant.knowledge({ "a.md": "Text" });
    const agent = await tenant.agent({ knowledge_base_ids: [base] });
    await tenant.data("DELETE", `/api/v1/workspaces/${tenant.workspace.id}/knowledge/${base}`);
    expect((await agent.say("Hi")).data("error")).toEqual([{ code: "tool_error", message: has(base) }]);
    await tenant.data("PATCH", `${PATH}/${agent.app.id}`, { description: "Unrelated" });
    await tenant.data("PATCH", `${PATH}/${agent.app.id}`, { knowledge_base_ids: [] });
    expect((await agent.say("Hi")).status).toBe("completed");
  });
});

describe("bad input", () => {
  it.each([
    [400, "'name' field is required", { name: undefined }],
    [400, "'temperature' must be a number", { temperature: "hot" }],
    [400, "'knowledge_base_ids.0' is not a valid id", { knowledge_base_ids: ["kb"] }],
    [400, "'tools.0.url' field is required", { tools: [{ type: "mcp" }] }],
    [422, "'type' must be one of: chat, workflow, channel", { type: "bot" }],
    [422, "'temperature' must be at most 2; 'agent_mode' must be one of", { temperature: 2.1, agent_mode: "x" }],
    [422, "'workflow_id' is required", { type: "workflow" }],
    [422, `'workflow_id' names the workflow ${UNKNOWN}`, { type: "workflow", workflow_id: UNKNOWN }],
    [422, "'model' cannot be used: No provider key of this workspace serves the model 'nope'", { model: "nope" }],
    [422, "'fallback_models.1' cannot be used", { fallback_models: [MODEL, "nope"] }],
    [422, `${UNKNOWN} does not serve`, { model: MODEL, provider_key_id: UNKNOWN }],
    [422, "'tools.0.plugin_id' names the plugin", { tools: [{ type: "plugin", plugin_id: UNKNOWN }] }],
    [422, "'tools.0.workflow_id' names the workflow", { tools: [{ type: "workflow", workflow_id: UNKNOWN }] }],
    [422, "'knowledge_base_ids' must not be empty", { tools: [{ type: "builtin", name: "search_knowledge" }] }],
    [422, "'tools.1.name' is the name of an earlier tool", { tools: [http(), http()] }],
    [422, "'tools.0.name' must be 1 to 64 letters", { tools: [http({ name: "my tool" })] }],
    [422, "'tools.0.url' must use HTTPS", { tools: [http({ url: "http://api.example.com" })] }],
    [422, "placeholder in its host", { tools: [http({ url: "https://{{arguments.a}}.example.com" })] }],
    [422, "'tools.0.headers.A' must be one line", { tools: [http({ headers: { A: "b\r\nC: d" } })] }],
    [422, 'must be a schema of type "object"', { tools: [http({ parameters: { type: "string" } })] }],
    [422, 'unknown type "text"', { tools: [http({ parameters: { properties: { a: { type: "text" } } } })] }],
    [422, "refers to the missing #/x", { tools: [http({ parameters: { $ref: "#/x" } })] }],
  ])("gets %i: %s", async (status, message, fields) => {
    expect((await tenant.send("POST", PATH, fresh(fields))).body).toMatchObject({
      code: status,
      message: has(message),
    });
  });

  const described = (length: number, name = "t") => http({ name, parameters: { description: "x".repeat(length) } });

  it.each([
    ["system_prompt", "x".repeat(AGENT.systemPromptLength + 1)],
    ["fallback_models", many(AGENT.fallbackModels + 1, () => MODEL)],
    ["max_iterations", AGENT.iterations + 1],
    ["max_tokens", AGENT.contextTokens + 1],
    ["top_k", AGENT.passages + 1],
    ["knowledge_base_ids", many(AGENT.knowledgeBases + 1, () => UNKNOWN)],
    ["memory", { window_size: AGENT.windowSize + 1 }],
    ["context", { max_tokens: AGENT.contextTokens + 1 }],
    ["tree", { breadth: AGENT.treeBreadth + 1 }],
    ["tree", { depth: AGENT.treeDepth + 1 }],
    ["tools", many(AGENT.tools + 1, (at) => http({ name: `t${at}` }))],
    ["tools", [described(AGENT.schemaLength - '{"description":""}'.length + 1)]],
    ["tools", [http({ timeout_seconds: AGENT.toolTimeoutSeconds + 1 })]],
    ["tools", [http({ headers: Object.fromEntries(many(AGENT.toolHeaders + 1, (at) => [`h${at}`, "v"])) })]],
    ["tools", many(Math.ceil(LIMITS.configBytes / 30_000), (at) => described(30_000, `t${at}`))],
  ])("just past a limit on %s changes nothing (%#)", async (field, value) => {
    const app = await create();
    const reply = await tenant.send("PATCH", `${PATH}/${app.id}`, { [field]: value, description: "Changed" });
    expect(reply.body).toMatchObject({ code: 422, message: expect.stringMatching(`'${field}.*(at most|within)`) });
    expect(await tenant.data("GET", `${PATH}/${app.id}`)).toEqual(app);
  });
});

describe("access", () => {
  it("another workspace neither sees an application nor lends it its knowledge", async () => {
    const stranger = await newTenant(product, provider);
    const path = `${PATH}/${(await create()).id}`;
    for (const method of ["GET", "PATCH", "DELETE"]) expect((await stranger.send(method, path)).status).toBe(404);
    const knowledge_base_ids = [await stranger.knowledge({ "a.md": "Private" })];
    expect((await tenant.send("PATCH", path, { knowledge_base_ids })).status).toBe(422);
  });

  it("a bound key sees only its own applications", async () => {
    const [own, other] = [await create(), await create()];
    const key = await tenant.key({ application_ids: [own.id] });
    expect((await key.data("GET", PATH)).items).toEqual([own]);
    expect(await key.data("GET", `${PATH}/${own.id}`)).toEqual(own);
    for (const method of ["GET", "PATCH", "DELETE"]) {
      expect((await key.send(method, `${PATH}/${other.id}`)).status).toBe(404);
    }
    expect((await key.send("POST", PATH, fresh())).status).toBe(403);
  });

  it("a bound key cannot make its application reach more of the workspace", async () => {
    const own = await create({ tools: [http({ requires_approval: true })] });
    const key = await tenant.key({ scopes: ["write"], application_ids: [own.id] });
    const path = `${PATH}/${own.id}`;
    const workflow = await tenant.data("POST", "/api/v1/workflows", { name: "Payroll" });
    for (const changes of [
      { knowledge_base_ids: [await tenant.knowledge({ "a.md": "Salaries" })] },
      { type: "workflow", workflow_id: workflow.id },
      { tools: [{ type: "workflow", workflow_id: workflow.id }] },
      { tools: [http({ requires_approval: true, headers: { Authorization: "{{secrets.SHOP}}" } })] },
      { tools: [http()] },
    ]) {
      const { status, text } = await key.send("PATCH", path, changes);
      expect([status, text]).toEqual([403, has("bound to applications")]);
    }
    expect(await key.data("PUT", path, { ...own, top_k: 2 })).toMatchObject({ top_k: 2, tools: own.tools });
    expect((await key.data("PATCH", path, { tools: [] })).tools).toEqual([]);
  });

  it("a read key changes nothing, and a write key deletes only what it made", async () => {
    const [reader, writer] = [await tenant.key({ scopes: ["read"] }), await tenant.key({ scopes: ["write"] })];
    const path = `${PATH}/${(await create()).id}`;
    expect((await reader.send("PATCH", path, {})).status).toBe(403);
    expect((await writer.send("DELETE", path)).status).toBe(403);
    expect((await writer.send("DELETE", `${PATH}/${(await create({}, writer)).id}`)).status).toBe(200);
  });

  it("a visitor learns a public application's name and description, and nothing else", async () => {
    const owner = await product.signUp();
    const app = await create({ description: "Ask us", system_prompt: "Private" }, owner);
    const visit = () => product.client().send("GET", `/api/v1/public/applications/${app.id}`);
    expect((await visit()).status).toBe(404);
    await owner.data("PATCH", `${PATH}/${app.id}`, { is_public: true });
    expect((await visit()).body.data).toEqual({ id: app.id, name: app.name, description: "Ask us" });
    await owner.data("PATCH", `/api/v1/workspaces/${owner.workspace.id}`, { public_access: false });
    expect((await visit()).status).toBe(404);
  });
});

describe("caps", () => {
  it.each([{ is_public: true }, { type: "channel" }])("%j has daily ones by default", async (fields) => {
    expect(await create(fields)).toMatchObject({
      budget: { usd: LIMITS.defaultDailyUsd, period: "day" },
      daily_turns: LIMITS.defaultDailyTurns,
    });
  });

  it("a turn's cost counts against the budget", async () => {
    const agent = await tenant.agent({ budget: { usd: 1, period: "total" } });
    provider.script((_, response) => {
      const usage = { prompt_tokens: 1, completion_tokens: 1, cost: 1.5 };
      const reply = { choices: [{ index: 0, delta: { content: "Dear" }, finish_reason: "stop" }], usage };
      response.writeHead(200, { "content-type": "text/event-stream" }).end(`data: ${JSON.stringify(reply)}\n\n`);
    });
    expect((await agent.say("Hi")).data("cost_update")).toEqual([{ cost_usd: 1.5, model: MODEL }]);
    const refused = await agent.open("Again");
    expect([refused.status, (await refused.json()).message]).toEqual([429, has("budget")]);
  });
});
