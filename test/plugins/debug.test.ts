import { describe, expect, it, onTestFinished } from "vitest";
import { Loopback } from "../support/loopback.ts";
import { latch } from "../support/provider.ts";
import { useProduct } from "../support/use.ts";
import { debug, finished, PLUGINS, pluginWith, runBody, start } from "./support.ts";

const CHATTY = `ctx.log("Starting", { n: 1 });
  ctx.trace("lookup", { id: 7 });
  ctx.step("first");
  ctx.variable("total", [1, 2]);
  await ctx.storage.get("k");
  return { ok: true };`;

const RECORDED = [
  { type: "log", data: { level: "info", message: 'Starting {"n":1}' } },
  { type: "trace", data: { event: "lookup", data: { id: 7 } } },
  { type: "step", data: { name: "first" } },
  { type: "variable", data: { name: "total", value: [1, 2] } },
  { type: "api_call", data: { api: "storage.get", key: "k" } },
];

describe("the plugin debug socket", () => {
  const product = useProduct();

  /** An execution that has logged once and waits for a server. */
  async function halfway() {
    const gate = latch();
    const server = await new Loopback((_, response) => gate().then(() => response.end())).start();
    onTestFinished(() => server.stop());
    const owner = await product.signUp();
    const body = `ctx.log("before"); await ctx.fetch("${server.url}/slow"); console.warn("after");`;
    const plugin = await pluginWith(owner, body, { fetch: ["127.0.0.1"] });
    const id = await start(owner, plugin);
    await expect.poll(() => server.requests.length).toBe(1);
    return { owner, plugin, id, server, release: gate.open };
  }

  it("streams a run live, and replays it after a restart", async () => {
    const owner = await product.signUp();
    const plugin = await pluginWith(owner, CHATTY, { storage: true });
    const id = await start(owner, plugin, { wait_for_debugger: true });
    const live = await (await debug(owner, id)).until("execution_complete");
    const info = (status: string) => ({
      type: "execution_info",
      data: { plugin_id: plugin.id, tool_name: "run", status },
    });
    expect(live).toMatchObject([info("running"), ...RECORDED, { data: { result: { ok: true } } }]);

    await product.restart();
    const replay = await (await debug(owner, id)).until("execution_complete");
    expect(replay).toMatchObject([
      info("completed"),
      { type: "debug_data", data: { messages: live.slice(1, -1) } },
      live.at(-1),
    ]);
  });

  it("gives a latecomer what was recorded and then the rest, each once", async () => {
    const { owner, id, server, release } = await halfway();
    const socket = await debug(owner, id);
    release();
    expect(await socket.until("execution_complete")).toMatchObject([
      { type: "execution_info" },
      { type: "debug_data", data: { messages: [{ data: { message: "before" } }] } },
      { type: "api_call", data: { api: "fetch", method: "GET", url: `${server.url}/slow`, status: 200 } },
      { type: "log", data: { level: "warn", message: "after" } },
      { data: { result: null } },
    ]);
  });

  it("keeps what was logged before a failure", async () => {
    const owner = await product.signUp();
    const { execution_id } = await runBody(owner, "ctx.log('so far'); for (;;);");
    expect((await (await debug(owner, execution_id)).until("execution_error")).slice(1)).toMatchObject([
      { data: { messages: [{ data: { message: "so far" } }] } },
      { data: { code: "step_limit", error: expect.stringContaining("step limit") } },
    ]);
  });

  it("reports a run that a kill interrupted, and does not repeat it", async () => {
    const { owner, plugin, id, server } = await halfway();
    await product.restart();
    expect((await (await debug(owner, id)).next("execution_error")).data.code).toBe("interrupted");
    await expect
      .poll(async () => (await owner.data("GET", `${PLUGINS}/${plugin.id}/executions`)).items[0].status)
      .toBe("failed");
    expect(server.requests).toHaveLength(1);
  });

  it("is closed, and its run stopped, when the plugin is deleted", async () => {
    const { owner, plugin, id, server } = await halfway();
    const socket = await debug(owner, id);
    await owner.data("DELETE", `${PLUGINS}/${plugin.id}`);
    expect((await socket.closed).code).toBe(1008);
    await expect.poll(() => server.requests[0].closed).toBe(true);
    expect((await (await debug(owner, id)).next("error")).code).toBe("not_found");
  });

  it("answers ping with pong, after hibernation too, and anything else with an error", async () => {
    const owner = await product.signUp();
    const plugin = await pluginWith(owner, "");
    const id = await start(owner, plugin);
    await finished(owner, plugin, id);
    const socket = await debug(owner, id);
    await product.evict("PluginExecution", id);
    socket.send("ping");
    expect(await socket.next("pong")).toBe("pong");
    socket.send("hello");
    expect((await socket.next("error")).data.code).toBe("invalid_message");
  });

  it.each([crypto.randomUUID(), "exec-uuid-123"])(
    "sends an error and closes with 1008 for an unknown id (%#)",
    async (id) => {
      const socket = await debug(product.client(), id);
      expect((await socket.closed).code).toBe(1008);
      expect(socket.messages).toMatchObject([{ type: "error", message: "Execution not found" }]);
    },
  );

  it("replays the largest record, which holds 1MB of messages", async () => {
    const owner = await product.signUp();
    const body = "for (let n = 0; n < 1000; n++) ctx.log('한'.repeat(2000)); return '한'.padEnd(2 ** 20 - 4);";
    const { execution_id } = await runBody(owner, body);
    const [, { data }, ending] = await (await debug(owner, execution_id)).until("execution_complete");
    expect([data.messages.length, data.messages.at(-1).data.level]).toEqual([174, "warn"]);
    expect(ending.data.result).toHaveLength(2 ** 20 - 4);
  });

  it("shortens a long value, and stops recording after 1,000 messages", async () => {
    const body = "ctx.variable('v', 'x'.repeat(2001)); for (let n = 0; n < 1005; n++) ctx.log(n); return 1;";
    const { messages, result } = await runBody(await product.signUp(), body);
    expect(messages[0].data.value).toBe(`${"x".repeat(2000)}… (2001 characters)`);
    expect([result, messages.length, messages.at(-1).data.level]).toEqual([1, 1001, "warn"]);
  });
});
