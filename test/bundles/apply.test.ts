import { describe, expect, it } from "vitest";
import { Base } from "../knowledge/base.ts";
import { MODEL, PROVIDER_SECRET } from "../support/provider.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { chain, create, execute, node } from "../workflow/support.ts";
import { app, bundleOf, bundles, calls, FULL, plugin, says } from "./support.ts";

const product = useProduct({ probed: true });
const provider = useProvider();

async function fresh() {
  const owner = await product.signUp();
  return { owner, ...bundles(owner) };
}

describe("applying", () => {
  it("creates what a dry run foretold, wired by name, and then has nothing to do", async () => {
    const here = await fresh();
    const foretold = await here.apply(FULL, { dry_run: true });
    expect(await here.export()).toEqual(
      bundleOf({ knowledge_bases: [], plugins: [], workflows: [], applications: [] }),
    );
    expect(foretold).toHaveLength(7);
    expect(await here.apply(FULL)).toEqual(foretold);
    const [base, greeter] = [await here.named("knowledge", "Handbook"), await here.named("plugins", "Greeter")];
    const support = await here.named("applications", "Support");
    expect(support).toMatchObject({ bundle_key: "main", knowledge_base_ids: [base.id] });
    expect(support.tools[0]).toEqual({ type: "plugin", plugin_id: greeter.id });
    expect(greeter.permissions).toEqual({ knowledge: [base.id] });
    expect((await execute(here.owner, await here.named("workflows", "Outer"))).outputs).toEqual({ said: "one" });
    expect((await execute(here.owner, await here.named("workflows", "Tools"))).outputs).toEqual({ said: "hi" });

    expect(await here.apply(FULL)).toEqual([]);
    expect(await here.named("applications", "Support")).toEqual(support);
    const { items } = await here.owner.data("GET", "/api/v1/system/audit-logs");
    expect(items.filter(({ action }) => action === "bundle.applied")).toHaveLength(1);
  });

  it("exports a file without ids, which makes another workspace export the same", async () => {
    const [source, target] = [await fresh(), await fresh()];
    await source.apply(FULL);
    const file = await source.export();
    expect(JSON.stringify(file)).not.toMatch(/[\da-f]{8}-[\da-f]{4}/);
    expect(await source.apply(file)).toEqual([]);
    await target.apply(file, { bundleKey: "other" });
    expect(await target.export()).toEqual(file);
  });

  it("undoes edits, resets what an entry leaves out, and keeps the id", async () => {
    const here = await fresh();
    await here.apply(bundleOf({ applications: [app("A", { temperature: 1, budget: { usd: 1, period: "day" } })] }));
    const { id } = await here.named("applications", "A");
    await here.owner.data("PATCH", `/api/v1/applications/${id}`, { memory: { type: "summary" } });
    const plain = bundleOf({ applications: [app("A")] });
    expect((await here.send(plain)).body.data).toEqual({
      dry_run: false,
      changes: [{ kind: "application", name: "A", action: "update", fields: ["budget", "temperature", "memory"] }],
    });
    expect(await here.named("applications", "A")).toMatchObject({ id, temperature: null, budget: null });
    expect(await here.apply(plain)).toEqual([]);
  });

  it("publishes a version only when the graph changes, and carries a draft beside it", async () => {
    const here = await fresh();
    const flow = (fields: object) => bundleOf({ workflows: [{ name: "W", ...fields }] });
    await here.apply(flow({ graph: says("one"), published: true }));
    await here.apply(flow({ graph: says("one"), published: true, description: "Says." }));
    expect((await here.named("workflows", "W")).version).toBe(1);
    const unfinished = { nodes: [node("x", "nonsense")], edges: [] };
    await here.apply(flow({ graph: says("two"), draft: unfinished }));
    const workflow = await here.named("workflows", "W");
    expect(workflow.version).toBe(2);
    expect((await execute(here.owner, workflow)).outputs).toEqual({ said: "two" });
    await create(here.owner, unfinished, { name: "X", allow_invalid: true });
    const file = await here.export();
    expect(file.workflows).toMatchObject([{ published: true, draft: unfinished }, { allow_invalid: true }]);
    const there = await fresh();
    await there.apply(file);
    expect(await there.export()).toEqual(file);
  });

  it("lets workflows call each other", async () => {
    const workflows = [
      { name: "A", graph: calls({ workflow: "B", version: 1 }) },
      { name: "B", graph: calls({ workflow: "A" }), published: true },
    ];
    const here = await fresh();
    await here.apply(bundleOf({ workflows }));
    expect((await here.export()).workflows).toMatchObject(JSON.parse(JSON.stringify(workflows)));
  });

  it("finishes, when applied again, whatever a storage failure left", async () => {
    const whole = await fresh();
    await whole.apply(FULL);
    const statuses = new Set();
    for (const after of [8, 11, 14, 17, 20]) {
      const here = await fresh();
      await product.probe({ part: "d1", after, times: 1 });
      statuses.add((await here.send(FULL)).status);
      await product.probe();
      await here.apply(FULL);
      expect(await here.export("?bundleKey=main")).toEqual(await whole.export());
    }
    expect(statuses).toContain(503);
  });
});

describe("ownership", () => {
  it("deletes only what the key owned and no longer lists", async () => {
    const here = await fresh();
    await here.owner.data("POST", "/api/v1/applications", app("By hand"));
    await here.apply(bundleOf({ applications: [app("Theirs")] }), { bundleKey: "other" });
    await here.apply(FULL);
    expect((await here.export("?bundleKey=other")).applications).toMatchObject([{ name: "Theirs" }]);
    const deleted = await here.apply(bundleOf({ applications: [app("Support")] }));
    expect(deleted).toEqual([
      "update application Support",
      "delete application Flow",
      ...["Inner", "Outer", "Tools"].map((name) => `delete workflow ${name}`),
      "delete plugin Greeter",
      "delete knowledge_base Handbook",
    ]);
    const applications = ["By hand", "Support", "Theirs"].map((name) => ({ name }));
    expect(await here.export()).toMatchObject({ applications, workflows: [], plugins: [], knowledge_bases: [] });
  });

  it("releases a base that has documents, and deletes it only when told to", async () => {
    const here = await fresh();
    const listed = bundleOf({ knowledge_bases: [{ name: "Docs" }] });
    await here.apply(listed);
    const base = new Base(here.owner, (await here.named("knowledge", "Docs")).id);
    await base.add({ name: "a", text: "Refunds take a week." });
    expect(await here.apply(bundleOf())).toEqual(["release knowledge_base Docs"]);
    expect(await here.apply(bundleOf(), { delete_documents: true })).toEqual([]);
    expect(await base.find("refunds")).toEqual(["a"]);
    expect(await here.apply(listed)).toEqual(["adopt knowledge_base Docs"]);
    expect(await here.apply(bundleOf(), { delete_documents: true })).toEqual(["delete knowledge_base Docs"]);
    expect((await here.owner.send("GET", base.path)).status).toBe(404);
  });

  it("overwrites a namesake, or takes one from another bundle, only with adopt", async () => {
    const here = await fresh();
    await here.owner.data("POST", "/api/v1/applications", app("A", { system_prompt: "Mine." }));
    const file = bundleOf({ applications: [app("A")] });
    expect((await here.send(file)).body.message).toContain("is in no bundle and differs in system_prompt");
    expect(await here.apply(file, { adopt: true })).toEqual(["adopt application A"]);
    expect((await here.named("applications", "A")).system_prompt).toBeNull();
    const taken = await here.send(file, { bundleKey: "other" });
    expect([taken.status, taken.body.message]).toEqual([409, expect.stringContaining("belongs to the bundle 'main'")]);
    await here.apply(file, { bundleKey: "other", adopt: true });
    expect(await here.apply(bundleOf())).toEqual([]);
  });

  it("refuses to delete what is still used, inside the bundle or outside it", async () => {
    const here = await fresh();
    await here.apply(bundleOf({ workflows: [{ name: "W", graph: says("one") }] }));
    const inside = await here.send(bundleOf({ applications: [app("A", { type: "workflow", workflow: "W" })] }));
    expect(inside.body.message).toContain("names the workflow 'W', which the bundle no longer lists");
    const { id } = await here.named("workflows", "W");
    const user = await create(here.owner, calls({ workflow_id: id }), { name: "User" });
    await here.owner.data("POST", `/api/v1/workflows/${user.id}/publish`, {});
    await here.owner.data("PATCH", `/api/v1/workflows/${user.id}`, { graph: says("The draft no longer calls it.") });
    const outside = await here.send(bundleOf());
    expect([outside.status, outside.body.message]).toEqual([
      409,
      expect.stringContaining("workflow 'User' still uses it"),
    ]);
    expect(await here.named("workflows", "W")).toBeDefined();
  });

  it("leaves a reference to something deleted until its entry changes", async () => {
    const here = await fresh();
    const base = await Base.create(here.owner);
    await here.owner.data("POST", "/api/v1/applications", app("A", { knowledge_base_ids: [base.id] }));
    await here.owner.data("DELETE", base.path);
    const file = await here.export();
    expect(await here.apply(file)).toEqual(["adopt application A"]);
    file.applications[0].top_k = 9;
    expect((await here.send(file)).body.message).toContain(`knowledge base '${base.id}', which is in neither`);
  });
});

describe("credentials", () => {
  it("names a provider key, and holds nothing of it", async () => {
    const [source, target] = [await fresh(), await fresh()];
    await provider.addTo(source.owner);
    const { metadata } = await provider.addTo(source.owner);
    await source.owner.data("POST", "/api/v1/applications", app("A", { model: MODEL, provider_key_id: metadata.id }));
    const file = await source.export();
    expect(file.applications[0].provider_key).toBe("Scripted");
    expect(JSON.stringify(file)).not.toContain(PROVIDER_SECRET);
    expect(await source.apply(file)).toEqual(["adopt application A"]);
    expect((await target.send(file)).body.message).toContain("names the provider key 'Scripted'");
    await provider.addTo(target.owner);
    expect(await target.apply(file, { dry_run: true })).toEqual(["create application A"]);
    await provider.addTo(target.owner);
    expect((await target.send(file)).body.message).toContain("the workspace has several");
  });

  it("leaves out one that was typed into a header or a query, and keeps it for the same address only", async () => {
    const here = await fresh();
    const headers = { Authorization: "Bearer made-up-1", "X-Api-Key": "{{secrets.CRM}}", Accept: "text/plain" };
    const remote = { url: `${provider.url}/x?api_key=made-up-2&page=1`, headers };
    await here.owner.data(
      "POST",
      "/api/v1/applications",
      app("A", { tools: [{ type: "http", name: "t", ...remote }] }),
    );
    await create(here.owner, chain(node("get", "http_request", remote)));
    const file = await here.export();
    expect(JSON.stringify(file)).not.toContain("made-up");
    expect(file.applications[0].tools[0]).toMatchObject({
      url: `${provider.url}/x?api_key=<redacted>&page=1`,
      headers: { ...headers, Authorization: "<redacted>" },
    });
    await here.apply(file);
    file.applications[0].tools.unshift({ type: "builtin", name: "calculator" });
    expect(await here.apply(file)).toEqual(["update application A"]);
    expect((await here.named("applications", "A")).tools[1]).toMatchObject(remote);

    const refusal = "tools.1.headers.Authorization' holds a credential that the export left out";
    expect((await (await fresh()).send(file)).body.message).toContain(refusal);
    file.applications[0].tools[1].url = `${provider.url}/elsewhere`;
    expect((await here.send(file)).body.message).toContain(refusal);
  });

  it("does not touch users' own data, whatever its fields are called", async () => {
    const json = { workflow: "x", plugin_id: "y", url: "?token=z" };
    const here = await fresh();
    await here.apply(
      bundleOf({ workflows: [{ name: "W", graph: chain(node("p", "http_request", { url: provider.url, json })) }] }),
    );
    expect((await here.export()).workflows[0].graph.nodes[1].config.json).toEqual(json);
  });
});

describe("bad input", () => {
  const good = { knowledge_bases: [{ name: "Good" }] };
  const flow = (graph: object) => ({ workflows: [{ name: "W", graph }] });
  const cycle = { ...says("x"), edges: [...says("x").edges, { source: "say", target: "say" }] };
  it.each([
    [{ version: 2 }, "'bundle.version' must be one of: 1"],
    [{ aplications: [] }, "unknown fields: aplications"],
    [{ applications: [app("A", { system_promt: "x" })] }, "unknown fields: system_promt"],
    [{ applications: [app("A"), app("A")] }, "'bundle.applications.1.name' is the name of an earlier entry"],
    [{ applications: [app("A", { knowledge_bases: ["Gone"] })] }, "'bundle.applications.0.knowledge_bases.0' names"],
    [{ applications: [app("A", { model: "nobody/serves" })] }, "'bundle.applications.0.model' cannot be used"],
    [{ applications: [app("A", { type: "workflow" })] }, "'bundle.applications.0.workflow' is required"],
    [{ applications: [app("A", { tools: [{ type: "mcp", url: "nowhere" }] })] }, "tools.0.url' is not a valid URL"],
    [{ plugins: [plugin("P", { code: "export {" })] }, "'bundle.plugins.0.code' does not load"],
    [{ knowledge_bases: [{ name: "K", chunk_size: 100, chunk_overlap: 90 }] }, "0.chunk_overlap' must be at most half"],
    [{ knowledge_bases: [{ name: "K", embedding_model: "none" }] }, "0.embedding_model' cannot be used"],
    [flow(cycle), "is part of a cycle"],
    [flow(calls({ workflow_id: crypto.randomUUID() })), "config.workflow' must be used, with a name"],
    [flow(calls({ workflow: "W", version: 3 })), "config.version' is 3, but that workflow will have 0 published here"],
    [{ applications: Array.from({ length: 200 }, (_, n) => app(`A${n}`)) }, "must have at most 200 entries"],
  ])("refuses case %# whole", async (lists, message) => {
    const here = await fresh();
    const reply = await here.send(bundleOf({ ...good, ...lists }));
    expect([reply.status, reply.body.message]).toEqual([422, expect.stringContaining(message)]);
    expect(await here.named("knowledge", "Good")).toBeUndefined();
  });

  it("names every failing entry at once", async () => {
    const bundle = bundleOf({ plugins: [plugin("P", { code: "(" })], applications: [app("A", { model: "none" })] });
    const { issues } = (await (await fresh()).send(bundle)).body;
    expect(issues.map(({ path }) => path.join("."))).toEqual(["bundle.plugins.0.code", "bundle.applications.0.model"]);
  });

  it("takes neither a misspelt dry run nor an empty object for an order to delete", async () => {
    const here = await fresh();
    await here.apply(bundleOf(good));
    expect((await here.send(bundleOf(), { dryRun: true })).status).toBe(422);
    expect((await here.send({})).status).toBe(400);
    expect((await here.send(bundleOf(), { bundleKey: "k".repeat(129) })).body.message).toContain("at most 128");
    expect((await here.send(bundleOf({ note: "x".repeat(8 * 2 ** 20) }))).status).toBe(413);
    expect(await here.named("knowledge", "Good")).toBeDefined();
  });

  it.each([
    [201, 2],
    [17, 500_000],
  ])("refuses to export %i plugins of %i characters", async (count, length) => {
    const here = await fresh();
    await product.sql(
      `insert into plugins (id, workspace_id, created_at, updated_at, name, description, version, tools, permissions, code)
       select value, ?1, 0, 0, value, '', '1', '[]', '{}', hex(zeroblob(?2 / 2)) from json_each(?3)`,
      ...[here.owner.workspace.id, length, JSON.stringify(Array.from({ length: count }, () => crypto.randomUUID()))],
    );
    const reply = await here.owner.send("GET", here.path);
    expect([reply.status, reply.body.message]).toEqual([413, expect.stringContaining("200 entries and 8MB")]);
  });
});
