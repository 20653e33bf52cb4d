import { afterAll, beforeAll, beforeEach, describe, expect, it } from "vitest";
import { nativeKey } from "../keys/support.ts";
import { Base } from "../knowledge/base.ts";
import { Loopback, sendJson } from "../support/loopback.ts";
import { MODEL, says } from "../support/provider.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { execute, PLUGINS, pluginWith, runBody } from "./support.ts";

const SECRET = "made-up-service-token-9876";

describe("a plugin's ctx", () => {
  const product = useProduct();
  const provider = useProvider();
  const [listed, unlisted] = [new Loopback(), new Loopback()];
  const hostOf = (server: Loopback) => new URL(server.url).host;
  const mayFetch = () => ({ fetch: [hostOf(listed)] });
  beforeAll(() => Promise.all([listed.start(), unlisted.start()]));
  afterAll(() => Promise.all([listed.stop(), unlisted.stop()]));
  beforeEach(() => {
    listed.requests.length = 0;
  });

  it.each([
    ["fetch", "ctx.fetch(args.url)"],
    ["llm", "ctx.llm('Hi')"],
    ["knowledge", "ctx.knowledge.search('Hi')"],
    ["storage", "ctx.storage.get('a')"],
  ])("refuses %s without its permission", async (name, call) => {
    const { error } = await runBody(await product.signUp(), `await ${call};`, {}, { url: listed.url });
    expect(error).toContain(`does not have the ${name} permission. (line 1)`);
    expect(listed.requests).toEqual([]);
  });

  it("fetches from a listed host", async () => {
    listed.handler = ({ body }, response) => sendJson(response, { got: body }, 201, { "x-note": "yes" });
    const body = `const reply = await ctx.fetch(args.url, { method: "post", body: { q: '"{{secrets.X}}' } });
      return [reply.status, reply.ok, reply.headers.get("X-Note"), await reply.json()];`;
    const { result } = await runBody(await product.signUp(), body, mayFetch(), { url: listed.url });
    expect(result).toEqual([201, true, "yes", { got: { q: '"{{secrets.X}}' } }]);
  });

  it("reaches no other host, directly or by a redirect", async () => {
    listed.handler = (_, response) => response.writeHead(302, { location: unlisted.url }).end();
    const owner = await product.signUp();
    for (const { url } of [unlisted, listed]) {
      expect((await runBody(owner, "await ctx.fetch(args.url);", mayFetch(), { url })).error).toContain(
        "does not list",
      );
    }
    expect(unlisted.requests).toEqual([]);
  });

  it("sends a secret to its own hosts, and never lets the code or the record see it", async () => {
    const owner = await product.signUp();
    const secret = { name: "TOKEN", value: SECRET, hosts: [hostOf(listed)] };
    await owner.data("POST", `/api/v1/workspaces/${owner.workspace.id}/secrets`, secret);
    listed.handler = (_, response) => sendJson(response, { seen: SECRET }, 200, { "x-seen": SECRET });
    const body = `const first = await ctx.fetch(args.url + "/a?key=in-the-query", { headers: { authorization: "Bearer {{secrets." + args.name + "}}" } });
      const later = await ctx.fetch(args.url);
      ctx.log(first, later);
      return [...first.body + first.headers["x-seen"] + later.body].reverse().join("");`;
    const plugin = await pluginWith(owner, body, { fetch: [hostOf(listed), hostOf(unlisted)] });
    const run = (url: string, name = "TOKEN") => execute(owner, plugin, { arguments: { url, name } });

    const record = await run(listed.url);
    expect(listed.requests[0].headers.authorization).toBe(`Bearer ${SECRET}`);
    expect([...record.result].reverse().join("")).toBe('{"seen":"[redacted]"}[redacted]{"seen":"[redacted]"}');
    expect(JSON.stringify([record, product.logs])).not.toMatch(new RegExp(`${SECRET}|in-the-query`));
    expect((await run(unlisted.url)).error).toContain("hosts that the secret TOKEN may be sent to");
    expect((await run(listed.url, "OTHER")).error).toContain("OTHER");
    expect(unlisted.requests).toEqual([]);
  });

  it("limits the size of a reply, and of a run's replies together", async () => {
    listed.handler = ({ path }, response) => response.end("x".repeat(Number(path.slice(1))));
    const owner = await product.signUp();
    const fetching = async (...sizes: number[]) =>
      (
        await runBody(owner, "for (const size of args.sizes) await ctx.fetch(args.url + '/' + size);", mayFetch(), {
          url: listed.url,
          sizes,
        })
      ).error;
    const full = Array(4).fill(2 * 2 ** 20);
    expect(await fetching(...full)).toBeNull();
    expect(await fetching(2 * 2 ** 20 + 1)).toContain("over 2MB");
    expect(await fetching(...full, 1)).toContain("8MB in all");
  });

  it("calls a permitted model, ten times at most, at the key's expense", async () => {
    const owner = await product.signUp();
    await provider.addTo(owner);
    const permissions = { llm: [MODEL] };
    provider.script(says("Bonjour"));
    const key = await nativeKey(product, owner);
    const { result } = await runBody(key, "return ctx.llm('Hello', { system: 'Translate.' });", permissions);
    expect(result).toMatchObject({ text: "Bonjour", model: MODEL, usage: { prompt_tokens: 10 } });
    expect(provider.requests[0].body.messages.map(({ content }) => content)).toEqual(["Translate.", "Hello"]);
    await expect
      .poll(async () => JSON.stringify((await owner.data("GET", `/api/v1/api-keys/${key.id}/stats`)).tokens))
      .toMatch(/15/);

    provider.script();
    expect((await runBody(owner, "await ctx.llm('Hi', { model: 'other' });", permissions)).error).toContain(
      "does not list",
    );
    expect((await runBody(owner, "for (;;) await ctx.llm('Hi');", permissions)).error).toContain("10 times");
    expect(provider.requests).toHaveLength(10);
  });

  it("searches the listed knowledge bases, and none of another workspace", async () => {
    const base = await Base.ofNewUser(product);
    await base.add({ name: "returns.txt", text: "Refunds take five days." });
    const search = (client, call = "'refunds', { top_k: 1 }") =>
      runBody(client, `return ctx.knowledge.search(${call});`, { knowledge: [base.id] });
    expect((await search(base.owner)).result).toMatchObject([{ content: "Refunds take five days." }]);
    expect((await search(await product.signUp())).error).toContain("not found");
    expect((await search(base.owner, "'x'.repeat(4001), { top_k: 51 }")).error).toMatch(/at most 4000.*at most 50/);
  });

  it("stores values between runs, for that plugin alone, until it is deleted", async () => {
    const owner = await product.signUp();
    const body = `const { get, set, list } = ctx.storage;
      await set("count", ((await get("count")) ?? 0) + 1);
      await set("c%", { a: [1] });
      await set("gone", 1);
      return [await get("count"), await get("c%"), await list("c%"), await ctx.storage.delete("gone"), await list()];`;
    const [first, second] = [
      await pluginWith(owner, body, { storage: true }),
      await pluginWith(owner, body, { storage: true }),
    ];
    await execute(owner, first);
    expect((await execute(owner, first)).result).toEqual([2, { a: [1] }, ["c%"], true, ["c%", "count"]]);
    expect((await execute(owner, second)).result[0]).toBe(1);
    await owner.data("DELETE", `${PLUGINS}/${first.id}`);
    expect(await product.sql("SELECT key FROM plugin_storage WHERE plugin_id = ?", first.id)).toEqual([]);
  });

  it("limits a stored key, a value and the number of keys", async () => {
    const owner = await product.signUp();
    const plugin = await pluginWith(owner, "await ctx.storage.set(args.key, args.value);", { storage: true });
    const set = async (key: string, value = "") => (await execute(owner, plugin, { arguments: { key, value } })).error;
    expect(await set("k".repeat(257))).toContain("at most 256");
    expect(await set("k", "x".repeat(64 * 1024 - 1))).toContain("64KB");
    const keys = JSON.stringify([...Array(999).keys()].map(String));
    await product.sql("INSERT INTO plugin_storage SELECT ?, value, '1' FROM json_each(?)", plugin.id, keys);
    expect([await set("last"), await set("last")]).toEqual([null, null]);
    expect(await set("one more")).toContain("1000 keys");
  });
});
