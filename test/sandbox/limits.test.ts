import { beforeAll, describe, expect, it } from "vitest";
import { debug, execute, finished, pluginWith, runBody, start } from "../plugins/support.ts";
import type { Client } from "../support/client.ts";
import { Loopback } from "../support/loopback.ts";
import { latch } from "../support/provider.ts";
import { useProduct } from "../support/use.ts";
import { chain, end, node, run, useLoopback } from "../workflow/support.ts";

/** On a slow machine the clock may end a run before its steps do. */
const RUNAWAY = /^(step|compute)_limit$/;

describe("the sandbox", () => {
  const product = useProduct();
  const silent = useLoopback();
  let owner: Client;
  // Begun first and read last, so that most of its minute passes while the other tests run.
  let slowRun: () => Promise<object>;
  beforeAll(async () => {
    owner = await product.signUp();
    silent.script(() => {});
    const body = `await ctx.fetch("${silent.url}").catch(ctx.log); await ctx.sleep(31_000);`;
    const plugin = await pluginWith(owner, body, { fetch: ["127.0.0.1"] });
    const id = await start(owner, plugin);
    slowRun = async () => {
      await (await debug(owner, id)).next("execution_error");
      return finished(owner, plugin, id);
    };
  });

  it.each([
    ["an endless loop", "for (;;);", /^step_limit$/],
    ["a loop that catches its interruption", "for (;;) try { for (;;); } catch {}", /^step_limit$/],
    ["a loop inside promises", "for (;;) new Promise(() => { for (;;); });", /^step_limit$/],
    ["endless awaiting", "for (;;) await 1;", RUNAWAY],
    ["a slow regular expression", "/^(a+)+$/.test('a'.repeat(60) + 'b');", RUNAWAY],
    ["a short loop around a large sort", "for (;;) Array(1e5).fill(0).sort();", RUNAWAY],
    ["a short loop around a large spread", "let a = Array(1e5).fill(0); for (;;) a = [...a];", RUNAWAY],
    ["a loop whose every turn is slow", "const a = 3n ** 40_000n; for (;;) a * a;", /^compute_limit$/],
    ["a search through four billion holes", "Array(2 ** 32 - 1).indexOf(1);", /^step_limit$/],
    ["endless allocation", "const a = []; for (;;) a.push({ n: a.length });", /^memory_limit$/],
    ["allocation that catches its failure", "try { new ArrayBuffer(2 ** 25); } catch { return 1; }", /^memory_limit$/],
    ["an endless string", "'x'.repeat(2 ** 30);", /^memory_limit$/],
    ["endless recursion", "const f = () => f() + 1; f();", /^stack_limit$/],
    ["deeply nested JSON", "JSON.parse('['.repeat(1e5));", /^stack_limit$/],
    ["a result one byte too large", "return 'x'.repeat(2 ** 20 - 1);", /^output_limit$/],
    ["a result too large in bytes alone", "return '한'.repeat(400_000);", /^output_limit$/],
    ["a result one level too deep", "let a = 1; for (let i = 0; i < 65; i++) a = [a]; return a;", /^output_limit$/],
    ["one call too many", "for (let i = 0; i < 201; i++) ctx.sleep(0); await ctx.sleep(9);", /^call_limit$/],
    ["a promise that never settles", "await new Promise(() => {});", /^stalled$/],
  ])("ends %s in a named error, and runs the next code as usual", async (_, body, code) => {
    const record = await runBody(owner, body);
    expect(record.status).toBe("failed");
    expect(record.error_code).toMatch(code);
    expect((await runBody(owner, "return 6 * 7;")).result).toBe(42);
  });

  it("lets ordinary heavy work through", async () => {
    const record = await runBody(
      owner,
      `const rows = Array.from({ length: 20_000 }, (_, i) => ({ id: i, score: (i * 7919) % 1000 }));
       const copy = JSON.parse(JSON.stringify(rows)).sort((a, b) => b.score - a.score);
       const depth = (n) => (n ? depth(n - 1) + 1 : 0);
       return [copy[0].score, depth(500), "x".repeat(2 ** 20 - 100)];`,
    );
    expect([record.error, record.result[0], record.result[1]]).toEqual([null, 999, 500]);
  });

  it("names the line of an exception, and caps its text", async () => {
    expect((await runBody(owner, "\n\nnull.size;")).error).toMatch(/^TypeError: .*size.*\(line 3\)$/);
    expect((await runBody(owner, "throw 'x'.repeat(2001);")).error).toBe("x".repeat(2000));
  });

  it("offers no way out but ctx", async () => {
    const names = ["fetch", "process", "require", "WebAssembly", "std", "os", "host", "env"];
    const { result } = await runBody(owner, `return ${JSON.stringify(names)}.filter((name) => name in globalThis);`);
    expect(result).toEqual([]);
    expect((await runBody(owner, "await import('node:fs');")).error).toContain("could not load module");
  });

  it("starts each run afresh, with random numbers of its own", async () => {
    const plugin = await pluginWith(
      owner,
      "Array.prototype.seen = ([].seen ?? 0) + 1; return [[].seen, Math.random()];",
    );
    const [first, second] = [await execute(owner, plugin), await execute(owner, plugin)];
    expect([first.result[0], second.result[0]]).toEqual([1, 1]);
    expect(first.result[1]).not.toBe(second.result[1]);
  });

  it("keeps any text as it is", async () => {
    const text = "안녕하세요 Ö 🚀 \u0000 \ud800 `x` \\";
    expect((await runBody(owner, "return args.text;", {}, { text })).result).toBe(text);
  });

  describe("with many runs waiting", () => {
    async function held(
      test: (waitFor: (body: string, args?: object) => Promise<() => Promise<object>>, release) => unknown,
    ) {
      const gate = latch();
      const server = await new Loopback(async (_, response) => gate().then(() => response.end())).start();
      const waitFor = async (body: string, args?: object) => {
        const plugin = await pluginWith(owner, body.replace("WAIT", `await ctx.fetch("${server.url}")`), {
          fetch: ["127.0.0.1"],
        });
        const seen = server.requests.length;
        const id = await start(owner, plugin, { arguments: args });
        await expect.poll(() => server.requests.length).toBe(seen + 1);
        return () => finished(owner, plugin, id);
      };
      try {
        await test(waitFor, gate.open);
      } finally {
        await server.stop();
      }
    }

    it("gives each its own memory back, whatever ran or crashed meanwhile", () =>
      held(async (waitFor, release) => {
        const runs = [];
        for (let n = 0; n < 25; n++)
          runs.push(await waitFor("globalThis.n = args.n; WAIT; return globalThis.n;", { n }));
        expect((await runBody(owner, "return typeof n;")).result).toBe("undefined");
        expect((await runBody(owner, "const a = []; for (;;) a.push([a.length]);")).error_code).toBe("memory_limit");
        release();
        const records = await Promise.all(runs.map((run) => run()));
        expect(records.map(({ result }) => result)).toEqual([...runs.keys()]);
      }));

    it("ends the largest, not the modest, when they hold too much", () =>
      held(async (waitFor, release) => {
        const holding = (megabytes: number) =>
          waitFor(`const a = new Uint8Array(${megabytes} * 2 ** 20).fill(1); WAIT; return a[9];`);
        const runs = [await holding(1), await holding(14), await holding(10), await holding(1)];
        release();
        const records = await Promise.all(runs.map((run) => run()));
        expect(records.map(({ error_code }) => error_code)).toEqual([null, "busy", null, null]);
      }));
  });

  it.each([
    ["a loop", "for (;;) Math.sqrt(2);"],
    ["a regular expression", "/^(a+)+$/.test('a'.repeat(60) + 'b');"],
    ["a chain of promises", "for (;;) await 1;"],
  ])("serves other requests, and runs other code, in the middle of %s that never ends", async (_, body) => {
    const [runaway, quick] = [
      await pluginWith(owner, `ctx.log("begun"); ${body}`),
      await pluginWith(owner, "return 1;"),
    ];
    const id = await start(owner, runaway, { wait_for_debugger: true });
    const socket = await debug(owner, id);
    await socket.next("log");
    const other = await execute(owner, quick);
    const record = await finished(owner, runaway, id);
    expect([other.result, record.error_code]).toEqual([1, expect.stringMatching(RUNAWAY)]);
    expect(Date.parse(other.finished_at)).toBeLessThan(Date.parse(record.finished_at));
  });

  it("keeps apart runs that compute at once, small, large or crashing", async () => {
    const plugin = await pluginWith(
      owner,
      `const held = new Uint8Array(args.megabytes * 2 ** 20).fill(args.n);
       const sum = (depth) => {
         let total = 0;
         for (let i = 0; i < 20_000; i++) total += held[i];
         return depth > 1 ? total + sum(depth - 1) : args.n === 3 ? new ArrayBuffer(2 ** 25) : total;
       };
       return sum(40) / 800_000;`,
    );
    const runs = [1, 14, 1, 1, 14, 14, 1].map((megabytes, n) =>
      execute(owner, plugin, { arguments: { megabytes, n } }),
    );
    const outcomes = (await Promise.all(runs)).map((record) => record.error_code ?? record.result);
    expect(outcomes).toEqual([0, 1, 2, "memory_limit", 4, 5, 6]);
  });

  it("refuses more than 4MB of input", async () => {
    const large = [1, 2, 3, 4, 5].map((n) => node(`n${n}`, "code", { code: "return { text: 'x'.repeat(840_000) };" }));
    const execution = await run(owner, chain(...large, node("last", "code", { code: "return nodes.n1;" }), end()));
    expect(execution.node.last.error).toContain("input is over the limit of 4MB");
  });

  it("ends a fetch after 30 seconds, and a run after 60", async () => {
    expect(await slowRun()).toMatchObject({
      error_code: "time_limit",
      messages: [{ data: { error: expect.stringContaining("within 30 s") } }, { type: "log" }],
    });
  });
});
