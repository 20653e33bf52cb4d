import { beforeAll, describe, expect, it } from "vitest";
import { tenant } from "../chat/support.ts";
import { member, nativeKey } from "../keys/support.ts";
import { says, toolCall } from "../support/provider.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { execute, finished, PLUGINS, pluginWith, start } from "./support.ts";

const ADDER = {
  name: "Adder",
  code: "export const add = ({ a, b }) => ({ sum: a + b });",
  tools: [
    {
      name: "add",
      description: "Adds",
      parameters: {
        type: "object",
        properties: { a: { type: "number" }, b: { type: "number" } },
        required: ["a", "b"],
      },
    },
  ],
};

describe("plugins", () => {
  const product = useProduct();
  const provider = useProvider();
  // Begun first and read last, so that its wait passes while the other tests run.
  let undebugged: () => Promise<{ result: unknown; duration_ms: number }>;
  beforeAll(async () => {
    const owner = await product.signUp();
    const plugin = await pluginWith(owner, "return 1;");
    const id = await start(owner, plugin, { wait_for_debugger: true });
    undebugged = () => finished(owner, plugin, id);
  });

  it("are created, listed, changed and run", async () => {
    const owner = await product.signUp();
    const created = await owner.send("POST", PLUGINS, { ...ADDER, permissions: { storage: true } });
    expect([created.status, created.body.data.version]).toEqual([201, "1.0.0"]);
    const plugin = created.body.data;
    const path = `${PLUGINS}/${plugin.id}`;
    expect((await owner.send("POST", PLUGINS, ADDER)).status).toBe(409);
    const { code: _, ...summary } = plugin;
    expect(await owner.data("GET", PLUGINS)).toEqual({ items: [summary], next_cursor: null });

    const changes = { version: "2", code: "export const add = ({ a, b }) => a + b;" };
    await owner.data("PATCH", path, changes);
    expect(await owner.data("GET", path)).toEqual({ ...plugin, ...changes, updated_at: expect.any(String) });
    const record = await execute(owner, plugin, { tool_name: "add", arguments: { a: 2, b: 3 } });
    expect(record).toMatchObject({ status: "completed", result: 5, plugin_version: "2", arguments: { a: 2, b: 3 } });
    await expect
      .poll(async () => (await owner.data("GET", `${path}/executions`)).items)
      .toMatchObject([{ execution_id: record.execution_id, tool_name: "add", status: "completed" }]);
  });

  it.each([
    ["a syntax error", { code: "\nexport const add = (;" }, 422, /'code' does not load: SyntaxError.*line 2/],
    ["a module that throws", { code: "throw new Error('no')" }, 422, /does not load: Error: no/],
    ["a module that never ends", { code: "for (;;);" }, 422, /step limit/],
    ["an import", { code: "import 'left-pad';" }, 422, /could not load module/],
    [
      "a tool with no function",
      { code: "export const add = 1;" },
      422,
      /'tools.0.name' needs an exported function add/,
    ],
    ["a tool listed twice", { tools: [{ name: "add" }, { name: "add" }] }, 422, /'tools.1.name' is used/],
    ["a bad schema", { tools: [{ name: "add", parameters: { type: "thing" } }] }, 422, /'tools.0.parameters'/],
    ["an unknown permission", { permissions: { files: true } }, 422, /unknown fields: files/],
    ["a URL for a host", { permissions: { fetch: ["https://example.com"] } }, 422, /must be a host/],
    ["no code", { code: undefined }, 400, /'code' field is required/],
    ["too much code", { code: " ".repeat(500_001) }, 422, /at most 500000/],
    ["too many tools", { tools: Array(65).fill({ name: "add" }) }, 422, /at most 64/],
    ["too many hosts", { permissions: { fetch: Array(51).fill("example.com") } }, 422, /at most 50/],
  ])("are refused with %s", async (_, fields, status, message) => {
    const owner = await product.signUp();
    const reply = await owner.send("POST", PLUGINS, { ...ADDER, ...fields });
    expect([reply.status, reply.body.message]).toEqual([status, expect.stringMatching(message)]);
    expect((await owner.data("GET", PLUGINS)).items).toEqual([]);
  });

  it("keep their code when an edit would leave a tool without its function", async () => {
    const owner = await product.signUp();
    const path = `${PLUGINS}/${(await owner.data("POST", PLUGINS, ADDER)).id}`;
    expect((await owner.send("PATCH", path, { code: "export const other = () => 1;" })).status).toBe(422);
    expect((await owner.data("GET", path)).code).toBe(ADDER.code);
  });

  it("refuse an unknown tool or wrong arguments before anything runs", async () => {
    const owner = await product.signUp();
    const path = `${PLUGINS}/${(await owner.data("POST", PLUGINS, ADDER)).id}/executions`;
    const refusal = async (body: object) => (await owner.send("POST", path, body)).body;
    expect(await refusal({ tool_name: "toString" })).toMatchObject({
      code: 422,
      message: expect.stringContaining("one of: add"),
    });
    expect(await refusal({ tool_name: "add", arguments: { a: "1", b: 2 } })).toMatchObject({
      code: 422,
      message: expect.stringContaining("/a"),
    });
    expect((await refusal({ tool_name: "add", arguments: { a: "x".repeat(2 ** 20) } })).code).toBe(413);
    expect((await owner.data("GET", path)).items).toEqual([]);
  });

  it("are out of reach of a stranger and of a key bound to applications, and a viewer's to read only", async () => {
    const owner = await product.signUp();
    const plugin = await pluginWith(owner, "");
    const path = `${PLUGINS}/${plugin.id}`;
    const execution = await start(owner, plugin);
    const calls = [
      ["GET", ""],
      ["GET", `/executions/${execution}`],
      ["POST", "/executions"],
      ["PATCH", ""],
      ["DELETE", ""],
    ];
    const statuses = (client) =>
      Promise.all(
        calls.map(
          async ([method, tail]) =>
            (await client.send(method, path + tail, method[0] === "P" ? { tool_name: "run" } : undefined)).status,
        ),
      );
    const stranger = await product.signUp();
    expect(await statuses(stranger)).toEqual([404, 404, 404, 404, 404]);
    expect(await statuses(await member(product, owner, "viewer"))).toEqual([200, 200, 403, 403, 403]);
    const app = await owner.data("POST", "/api/v1/applications", { name: "A", type: "chat" });
    expect(await statuses(await nativeKey(product, owner, { application_ids: [app.id] }))).toEqual(Array(5).fill(403));
    expect((await (await member(product, owner, "editor")).send("DELETE", path)).status).toBe(403);
    const own = await pluginWith(stranger, "");
    expect((await stranger.send("GET", `${PLUGINS}/${own.id}/executions/${execution}`)).status).toBe(404);
  });

  it("keep their newest 1,000 finished executions, and any that still runs", async () => {
    const owner = await product.signUp();
    const plugin = await pluginWith(owner, "await ctx.sleep(args.ms ?? 0);");
    const path = `${PLUGINS}/${plugin.id}/executions`;
    const running = await start(owner, plugin, { arguments: { ms: 50_000 } });
    const [oldest, next] = [await execute(owner, plugin), await execute(owner, plugin)];
    await product.sql(
      "INSERT INTO plugin_executions (id, execution_id, plugin_id, tool_name, status, started_at) SELECT 'z' || value, value, ?, 'run', 'completed', 0 FROM json_each(?)",
      ...[plugin.id, JSON.stringify([...Array(999).keys()])],
    );
    const status = async (id: string) => (await owner.send("GET", `${path}/${id}`)).status;
    const indexed = "SELECT id FROM plugin_executions WHERE plugin_id = ? AND status = 'running'";
    await expect.poll(() => product.sql(indexed, plugin.id)).toHaveLength(1);
    await start(owner, plugin, { arguments: { ms: 50_000 } });
    await expect.poll(() => status(oldest.execution_id)).toBe(404);
    expect([await status(next.execution_id), await status(running)]).toEqual([200, 200]);
  });

  it("serve an agent as tools, and report a failure to the model", async () => {
    const { owner, addApp, ask } = await tenant(product, provider);
    const [adder, endless] = [await owner.data("POST", PLUGINS, ADDER), await pluginWith(owner, "for (;;);")];
    const app = await addApp({ tools: [adder, endless].map(({ id }) => ({ type: "plugin", plugin_id: id })) });
    provider.script(says(toolCall("c1", "add", { a: 2, b: 3 }), toolCall("c2", "run", {}, 1)), says("Five."));
    expect((await ask({ application_id: app.id })).body.data.content).toBe("Five.");
    expect(provider.requests[0].body.tools[0].function).toMatchObject(ADDER.tools[0]);
    expect(provider.requests[1].body.messages.slice(-2).map(({ content }) => content)).toEqual([
      '{"sum":5}',
      expect.stringContaining("step limit"),
    ]);
  });

  it("start without a debugger that has not come in ten seconds", async () => {
    const { result, duration_ms } = await undebugged();
    expect([result, duration_ms > 9_900]).toEqual([1, true]);
  });
});
