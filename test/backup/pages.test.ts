import { describe, expect, it } from "vitest";
import { app, bundleOf, bundles, plugin, says } from "../bundles/support.ts";
import { member, nativeKey } from "../keys/support.ts";
import { Base } from "../knowledge/base.ts";
import { latch, MODEL, says as streams } from "../support/provider.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { chat, listAll, messagesOf, pagesOf, pathOf, restore, session } from "./support.ts";

const product = useProduct({ probed: true, settings: { MAX_UPLOAD_SIZE: "400000" } });
const provider = useProvider();
const statuses = (outcomes: { status: string }[]) => outcomes.map(({ status }) => status);
const owned = () => ({ id: crypto.randomUUID(), bundle_key: null, created_at: 1 });
const documentIn = (base: { id: string }, fields: object = {}) => ({
  ...{ kind: "document", knowledge_base_id: base.id, id: crypto.randomUUID(), revision: 1, filename: "a.txt" },
  ...{ content_type: "", is_text: false, encoding: null, url: null, metadata: {}, created_at: 1 },
  ...{ content: btoa("Refunds take a week."), file: null, ...fields },
});

describe("paging", () => {
  it("gives every record once, across pages", async () => {
    const [source, target] = [await product.signUp(), await product.signUp()];
    const plugins = [1, 2].map((n) => ({ kind: "plugin", ...owned(), ...plugin(`P${n}`) }));
    const flows = [1, 2].map((n) => ({
      kind: "workflow",
      ...owned(),
      name: `W${n}`,
      description: "",
      graph: says("x"),
    }));
    const many = <Item>(count: number, item: (n: number) => Item) => Array.from({ length: count }, (_, n) => item(n));
    await restore(
      source,
      [...plugins, ...flows],
      ...plugins.map(({ id }) =>
        many(30, (n) => ({ kind: "plugin_value", plugin_id: id, key: "k".repeat(n), json: `${n}` })),
      ),
      ...flows.map(({ id }) =>
        many(11, (n) => ({
          kind: "workflow_version",
          workflow_id: id,
          version: n + 1,
          graph: says("x"),
          note: "",
          created_at: 1,
        })),
      ),
      many(60, (n) => session(`s${n}`, 1)),
    );
    for (const count of [40, 0, 30]) {
      const base = await Base.create(source);
      if (count > 0) await base.add(...many(count, (n) => ({ name: `${n}`, text: `Text ${n}` })));
    }
    const pages = await pagesOf(source);
    const counts = Object.entries(Object.groupBy(pages.flat(), ({ kind }) => kind)).map(
      ([kind, all]) => `${all.length} ${kind}`,
    );
    expect(counts.join()).toBe(
      "3 knowledge_base,2 plugin,60 plugin_value,2 workflow,22 workflow_version,70 document,60 session",
    );
    expect(pages.map((page) => page.length <= 100)).toEqual([true, true, true]);
    expect(new Set(statuses(await restore(target, ...pages)))).toEqual(new Set(["restored"]));
    expect(new Set(statuses(await restore(target, ...pages)))).toEqual(new Set(["present"]));
    expect((await bundles(target).named("workflows", "W2")).version).toBe(11);
  });

  it("cuts a long session between turns, by count and by size", async () => {
    const [source, target] = [await product.signUp(), await product.signUp()];
    await restore(source, [session("long", 150), session("long", 8, { skipped: 150, content: "語".repeat(100_000) })]);
    const pages = await pagesOf(source);
    expect(pages.length).toBe(2);
    for (const page of pages) expect(Buffer.byteLength(JSON.stringify(page))).toBeLessThan(4 * 2 ** 20);
    await restore(target, ...pages);
    const messages = await messagesOf(target, "long");
    expect(messages).toHaveLength(316);
    expect(messages).toEqual(await messagesOf(source, "long"));
  });

  it("saves a reply that is being written as far as it has come", async () => {
    const [source, target, held] = [await product.signUp(), await product.signUp(), latch()];
    await provider.addTo(source);
    provider.script(streams("So far", held, " and on"));
    const { id } = await source.data("POST", "/api/v1/applications", app("A", { model: MODEL }));
    await source.data("POST", "/api/v1/chat/sessions", { application_id: id, session_id: "live" });
    const turn = chat(source, id, "live", "Go");
    await expect.poll(async () => (await messagesOf(source, "live"))[1]?.content).toBe("So far");
    await restore(target, ...(await pagesOf(source)));
    held.open();
    await turn;
    expect((await messagesOf(target, "live"))[1]).toMatchObject({ content: "So far", status: "cancelled" });
  });

  it("saves the original that searches see, when its replacement failed", async () => {
    const [base, target] = [await Base.ofNewUser(product, { name: "K" }), await product.signUp()];
    await base.upload("a.txt", "Refunds take a week.");
    expect((await base.upload("a.txt", "%PDF-1.4 broken", { replace: "true" })).status).toBe("failed");
    const [{ id }] = await restore(target, ...(await pagesOf(base.owner as typeof target)));
    const copy = new Base(target, id);
    await copy.idle();
    expect(await copy.find("refunds")).toEqual(["a.txt"]);
  });
});

describe("restoring where there is data", () => {
  it("brings back what was deleted from the same workspace, and undoes no later change", async () => {
    const owner = await product.signUp();
    const base = await Base.create(owner);
    const [gone] = await base.add({ name: "gone", text: "Refunds take a week." }, { name: "kept", text: "Other." });
    const { id } = await owner.data("POST", "/api/v1/applications", app("A", { knowledge_base_ids: [base.id] }));
    for (const name of ["gone", "kept", "reused"]) await chat(owner, id, name, "Refunds?");
    const pages = await pagesOf(owner);
    const lost = await messagesOf(owner, "gone");
    await owner.data("DELETE", `${base.path}/documents/${gone.id}`);
    for (const name of ["gone", "reused"]) await owner.data("DELETE", `/api/v1/chat/sessions/${name}`);
    for (const name of ["kept", "reused"]) await chat(owner, id, name, "Later");
    await owner.data("PATCH", `/api/v1/applications/${id}`, { name: "Renamed" });

    const outcomes = await restore(owner, ...pages);
    expect(statuses(outcomes)).toEqual(["present", "present", "restored", "present", "restored", "present", "skipped"]);
    expect(await messagesOf(owner, "gone")).toEqual(lost);
    expect(await messagesOf(owner, "kept")).toHaveLength(4);
    expect((await messagesOf(owner, "reused"))[0].content).toBe("Later");
    expect(await listAll(owner, "/api/v1/applications")).toMatchObject([{ id, name: "Renamed" }]);
    await base.idle();
    expect(await base.find("refunds")).toEqual(["gone"]);
  });

  it("renames rather than overwrites, and never reaches the workspace that the backup came from", async () => {
    const [source, target] = [await product.signUp(), await product.signUp()];
    const file = bundleOf({ knowledge_bases: [{ name: "K" }], applications: [app("A", { knowledge_bases: ["K"] })] });
    await bundles(source).apply(file);
    await target.data("POST", "/api/v1/applications", app("A", { system_prompt: "Mine." }));
    const [[base, application]] = await pagesOf(source);
    const outcomes = await restore(target, [documentIn(base), application]);
    expect(outcomes).toMatchObject([{ status: "skipped" }, { note: expect.stringContaining("'A' was taken") }]);
    const copy = await target.data("GET", `/api/v1/applications/${outcomes[1].id}`);
    expect(copy.name).toMatch(/^A \(restored \w{6}\)$/);
    expect([copy.id, ...copy.knowledge_base_ids].filter((id) => [base.id, application.id].includes(id))).toEqual([]);
    expect((await bundles(target).named("applications", "A")).system_prompt).toBe("Mine.");
    expect(await pagesOf(source)).toEqual([[base, application]]);
  });

  it("skips turns that do not follow on from those here, and records whose parent is of another kind", async () => {
    const owner = await product.signUp();
    const base = await Base.create(owner);
    const value = { kind: "plugin_value", plugin_id: base.id, key: "k", json: "1" };
    const records = [session("s", 1), session("s", 1, { skipped: 2 }), session("s", 2), value];
    expect(statuses(await restore(owner, records))).toEqual(["restored", "skipped", "skipped", "skipped"]);
    expect(await messagesOf(owner, "s")).toHaveLength(2);
  });

  it.each(["d1", "r2", "object"] as const)("can be sent again after %s fails", async (part) => {
    const owner = await product.signUp();
    const base = { kind: "knowledge_base", ...owned(), name: "K" };
    const records = [base, documentIn(base), documentIn(base, { revision: 2 }), session("s", 1)];
    await product.probe({ part, after: { d1: 9, r2: 1, object: 4 }[part], times: 1 });
    expect((await owner.send("POST", `${pathOf(owner)}/restore`, { version: 1, records })).status).toBe(503);
    await product.probe();
    const copy = new Base(owner, (await restore(owner, records))[0].id);
    await copy.idle();
    expect(await copy.find("refunds")).toHaveLength(2);
    expect(await messagesOf(owner, "s")).toHaveLength(2);
  });
});

describe("refusals", () => {
  it("is for admins and their whole keys", async () => {
    const owner = await product.signUp();
    const { id } = await owner.data("POST", "/api/v1/applications", app("A"));
    const outsiders = [
      await member(product, owner, "editor"),
      await nativeKey(product, owner, { scopes: ["read", "write"] }),
      await nativeKey(product, owner, { application_ids: [id] }),
      await product.signUp(),
    ];
    for (const client of outsiders) {
      for (const [method, path] of [
        ["GET", ""],
        ["GET", `/files/${id}/${id}`],
        ["POST", "/restore"],
        ["POST", "/files"],
      ]) {
        expect((await client.send(method, pathOf(owner) + path)).status).toBe(403);
      }
    }
    expect((await (await nativeKey(product, owner)).send("GET", pathOf(owner))).status).toBe(200);
  });

  it("serves a large original to its own workspace only", async () => {
    const [owner, stranger] = [await product.signUp(), await product.signUp()];
    const base = await Base.create(owner);
    await base.upload("big.txt", "a".padEnd(256 * 1024 + 1));
    const [[, { file, content }]] = await pagesOf(owner);
    expect(content).toBeNull();
    expect((await owner.send("GET", `${pathOf(owner)}/files/${base.id}/${file}`)).text).toHaveLength(256 * 1024 + 1);
    expect((await stranger.send("GET", `${pathOf(stranger)}/files/${base.id}/${file}`)).status).toBe(404);
  });

  const base = { id: crypto.randomUUID() };
  const huge = "x".repeat(1_990_001);
  it.each([
    [{ version: 2 }, 422, "'version' must be one of: 1"],
    [{ records: [{ kind: "secret" }] }, 422, "'records.0.kind' must be one of"],
    [{ records: Array.from({ length: 101 }, () => session("s", 0)) }, 422, "at most 100 items"],
    [
      { records: [session("s", 1), { ...session("t", 1), messages: session("t", 1).messages.slice(1) }] },
      422,
      "whole turns",
    ],
    [{ records: [session("s", 1, { content: huge })] }, 422, "at most 1990000 bytes"],
    [{ records: [{ ...session("s", 1), memory: huge }] }, 422, "'records.0.memory' must have at most"],
    [{ records: [session("not a name", 1)] }, 400, "'records.0.id' must be a UUID, or a name"],
    [{ records: [documentIn(base, { content: "not base64" })] }, 422, "is not a valid base64"],
    [{ records: [documentIn(base, { content: btoa("x".repeat(256 * 1024 + 1)) })] }, 422, "at most 262144 bytes"],
    [{ padding: "x".repeat(16 * 2 ** 20) }, 413, "16MB"],
  ])("refuses bad page %# whole", async (fields, status, message) => {
    const owner = await product.signUp();
    const reply = await owner.send("POST", `${pathOf(owner)}/restore`, { version: 1, records: [], ...fields });
    expect([reply.status, reply.body.message]).toEqual([status, expect.stringContaining(message)]);
    expect(await pagesOf(owner)).toEqual([[]]);
  });

  it("refuses a cursor that it did not make", async () => {
    const owner = await product.signUp();
    expect((await owner.send("GET", `${pathOf(owner)}?cursor=abc`)).body.message).toContain("'cursor' is not");
  });

  it("takes a large original once, after its record and within the upload limit", async () => {
    const owner = await product.signUp();
    const base = await Base.create(owner);
    const record = JSON.stringify(documentIn(base, { content: null }));
    const upload = (fields: Record<string, string | Blob>) => {
      const form = new FormData();
      for (const [name, value] of Object.entries(fields)) form.set(name, value);
      return owner.send("POST", `${pathOf(owner)}/files`, form);
    };
    const file = new Blob(["Refunds".padEnd(300_000)]);
    expect((await upload({ file, record })).body.message).toContain("needs the field 'record', and then 'file'");
    expect((await upload({ record: "{", file })).status).toBe(400);
    expect((await upload({ record, file: new Blob(["x".repeat(400_001)]) })).status).toBe(413);
    expect((await upload({ record, file })).body.data).toEqual({ status: "restored" });
    expect((await upload({ record, file })).body.data).toEqual({ status: "present" });
    expect(await listAll(owner, `${base.path}/documents`)).toMatchObject([{ size: 300_000 }]);
  });
});
