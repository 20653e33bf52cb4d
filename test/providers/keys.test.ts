import { describe, expect, it } from "vitest";
import { LIMITS } from "../../src/providers/limits.ts";
import { fails, latch, MODEL, PROVIDER_SECRET } from "../support/provider.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { answers, completion, HI, tenantOf } from "./support.ts";

const provider = useProvider();
const other = useProvider();
const product = useProduct();
const listing = (...ids: string[]) => answers({ data: ids.map((id) => ({ id })) });
const names = (items) => items.map(({ metadata }) => metadata.name).sort();

async function tenant(spec: object = {}) {
  const made = await tenantOf(product, provider, spec);
  const keys = `${made.root}/ai_provider_keys`;
  return { ...made, keys, path: `${keys}/${made.providerKey.metadata.id}` };
}

describe("a provider key", () => {
  it("may be created with an empty spec, and then serves no model", async () => {
    const { owner, keys } = await tenant();
    const metadata = { name: "name", externalId: "ext", bundleKey: "bundle", labels: { team: "a" } };
    const reply = await owner.send("POST", keys, { metadata, spec: {} });
    expect(reply.status).toBe(200);
    expect(reply.body).toMatchObject({
      metadata: {
        ...metadata,
        id: expect.stringMatching(/^aipk_\w{26}$/),
        accountId: expect.stringMatching(/^account_/),
        workspaceId: expect.stringMatching(/^workspace_/),
        profileId: expect.stringMatching(/^profile_/),
      },
      spec: { provider: "AI_PROVIDER_UNSPECIFIED", apiKey: "" },
      info: { enabledModelCount: 0, disabledModelCount: 0, isPromotional: false },
    });
    const again = await owner.send("POST", keys, { metadata, spec: {} });
    expect([again.status, again.body.code]).toEqual([409, 6]);
  });

  it("is sent to its provider, and is in no reply, row or audit entry", async () => {
    const { owner, keys, path, providerKey, openai } = await tenant();
    await openai.chat.completions.create({ model: MODEL, messages: HI });
    expect(provider.requests[0].headers.authorization).toBe(`Bearer ${PROVIDER_SECRET}`);
    const seen = [
      providerKey,
      await owner.data("GET", path),
      await owner.data("GET", keys),
      await owner.data("PATCH", path, { spec: { apiKey: PROVIDER_SECRET } }),
      await product.sql("select * from provider_keys"),
      await product.sql("select * from audit_logs"),
    ];
    expect(JSON.stringify(seen)).not.toContain(PROVIDER_SECRET);
  });

  it("is unchanged by reading it and writing it back", async () => {
    const { owner, path, providerKey, openai } = await tenant();
    const after = await owner.data("PATCH", path, providerKey);
    expect([after.spec, after.info]).toEqual([providerKey.spec, providerKey.info]);
    await openai.chat.completions.create({ model: MODEL, messages: HI });
    expect(provider.requests[0].headers.authorization).toBe(`Bearer ${PROVIDER_SECRET}`);
  });

  it("changes only what its update mask names", async () => {
    const { owner, path } = await tenant();
    const body = {
      metadata: { name: "New", externalId: "x" },
      spec: { models: ["other"] },
      updateMask: "metadata.name",
    };
    const { metadata, spec } = await owner.data("PATCH", path, body);
    expect([metadata.name, metadata.externalId, spec.models]).toEqual(["New", undefined, [MODEL]]);
  });

  it("does not take its secret to a new address or provider", async () => {
    const { owner, path, openai } = await tenant();
    const baseUrl = `${other.url}/v1`;
    other.script();
    for (const spec of [{ baseUrl }, { baseUrl, apiKey: "" }, { provider: "AI_PROVIDER_ANTHROPIC" }]) {
      const refused = await owner.send("PATCH", path, { spec });
      expect([refused.status, refused.body.message]).toEqual([400, expect.stringContaining("spec.apiKey")]);
    }
    await openai.chat.completions.create({ model: MODEL, messages: HI });
    await owner.data("PATCH", path, { spec: { baseUrl, apiKey: "sk-made-up-second" } });
    await openai.chat.completions.create({ model: MODEL, messages: HI });
    expect(other.requests.map(({ headers }) => headers.authorization)).toEqual(["Bearer sk-made-up-second"]);
  });

  it("refuses an update that another overtook, rather than mix the two", async () => {
    provider.script(listing("a"));
    const { owner, path } = await tenant({ models: undefined });
    const held = latch();
    provider.script((request, response) => held().then(() => listing("a")(request, response)));
    const slow = owner.send("PATCH", path, { spec: { apiKey: "sk-made-up-rotated" } });
    await expect.poll(() => provider.requests.length).toBe(1);
    await owner.data("PATCH", path, { metadata: { name: "First" } });
    held.open();
    expect((await slow).status).toBe(409);
    expect((await owner.data("GET", path)).metadata.name).toBe("First");
  });

  it("stops serving at once when deleted, and leaves a trail", async () => {
    const { owner, root, path, openai, models } = await tenant();
    await openai.chat.completions.create({ model: MODEL, messages: HI });
    await owner.data("PATCH", path, { metadata: { name: "Renamed" } });
    await owner.data("POST", `${root}/models/${(await models())[0].metadata.id}:enable`);
    await owner.data("DELETE", path);
    await expect(openai.chat.completions.create({ model: MODEL, messages: HI })).rejects.toMatchObject({ status: 404 });
    expect((await owner.send("GET", path)).body.code).toBe(5);
    const { items } = await owner.data("GET", "/api/v1/system/audit-logs");
    expect(items.slice(0, 4).map(({ action }) => action)).toEqual([
      "provider_key.deleted",
      "model.enabled",
      "provider_key.updated",
      "provider_key.created",
    ]);
  });

  it("is out of another tenant's reach", async () => {
    const { path, providerKey, models } = await tenant();
    const stranger = await tenant({ models: ["theirs"] });
    const model = (await models())[0].metadata.id;
    expect((await stranger.owner.send("GET", path)).status).toBe(403);
    expect((await stranger.owner.send("DELETE", `${stranger.keys}/${providerKey.metadata.id}`)).status).toBe(404);
    expect((await stranger.owner.send("POST", `${stranger.root}/models/${model}:disable`)).status).toBe(404);
    await expect(stranger.openai.chat.completions.create({ model: MODEL, messages: HI })).rejects.toMatchObject({
      status: 404,
    });
  });

  it.each([
    [{ provider: "AI_PROVIDER_NOPE" }, "spec.provider"],
    [{ provider: "AI_PROVIDER_AZURE_OPENAI", models: ["m"] }, "spec.baseUrl"],
    [{ provider: "AI_PROVIDER_WORKERS_AI", models: ["m"] }, "accountId"],
    [{ baseUrl: "not a url" }, "spec.baseUrl"],
    [{ baseUrl: "http://127.0.0.1/v1?key=1" }, "no query"],
    [{ apiKey: "line\nbreak" }, "spec.apiKey"],
    [{ apiKey: "k".repeat(LIMITS.secretLength + 1) }, `at most ${LIMITS.secretLength}`],
    [{ models: ["app/mine"] }, "spec.models.0"],
    [{ models: ["m".repeat(LIMITS.modelNameLength + 1)] }, `at most ${LIMITS.modelNameLength}`],
    [
      { models: Array.from({ length: LIMITS.modelsPerKey + 1 }, (_, at) => `m${at}`) },
      `at most ${LIMITS.modelsPerKey}`,
    ],
  ])("with a bad field is refused by name (%#)", async (spec, cause) => {
    const { owner, keys } = await shared();
    const reply = await owner.send("POST", keys, { metadata: { name: "Bad" }, spec });
    expect([reply.status, reply.body.code, reply.body.message]).toEqual([400, 3, expect.stringContaining(cause)]);
  });
  let sharedTenant: ReturnType<typeof tenant>;
  const shared = () => (sharedTenant ??= tenant());

  it("is refused past the workspace's limit, and the list pages through the rest", async () => {
    const { owner, keys } = await tenant();
    const create = () => owner.send("POST", keys, { metadata: { name: "More" }, spec: {} });
    const replies = await Promise.all(Array.from({ length: LIMITS.providerKeys }, create));
    expect(replies.filter(({ status }) => status !== 200).map(({ body }) => body.code)).toEqual([9]);
    const first = await owner.data("GET", `${keys}?limit=100`);
    const second = await owner.data("GET", `${keys}?limit=100&cursor=${first.pagination.nextCursor}`);
    expect([first.items.length, names(second.items), second.pagination.nextCursor]).toEqual([100, ["Promotional"], ""]);
  });
});

describe("a key's models", () => {
  it("are read from the provider, with its prices and windows", async () => {
    const pricing = { prompt: "0.000001", completion: "0.000005" };
    const data = [
      { id: "maker/big", context_length: 1_000_000, top_provider: { context_length: 200_000 }, pricing },
      { id: "maker/varies", pricing: { prompt: "-1", completion: "-1" } },
    ];
    provider.script(answers({ data }));
    const { providerKey, models } = await tenant({ provider: "AI_PROVIDER_OPENROUTER", models: undefined });
    expect(providerKey.info.enabledModelCount).toBe(2);
    expect((await models()).map(({ spec }) => Object.values(spec))).toEqual([
      [true, null, null, null],
      [true, 200_000, 1, 5],
    ]);
  });

  it("may be unreadable without failing the create, and are read again on request", async () => {
    provider.script(fails(500, `down, ${PROVIDER_SECRET}`));
    const { owner, path, providerKey } = await tenant({ models: undefined });
    expect(providerKey.info).toMatchObject({
      enabledModelCount: 0,
      modelsError: expect.stringContaining("down, [redacted]"),
    });
    provider.script(listing("a", "b"));
    const { info } = await owner.data("POST", `${path}:refresh`);
    expect([info.enabledModelCount, info.modelsError, provider.requests[0].path]).toEqual([2, undefined, "/v1/models"]);
  });

  it("keep their state when read again, and stay while the provider is down", async () => {
    provider.script(listing("kept", "gone"));
    const { owner, root, path, models } = await tenant({ models: undefined });
    const kept = (await models()).find(({ metadata }) => metadata.name === "kept").metadata.id;
    await owner.data("POST", `${root}/models/${kept}:disable`);
    provider.script(listing("kept", "new"), fails(503, "down"));
    await owner.data("POST", `${path}:refresh`);
    const { info } = await owner.data("POST", `${path}:refresh`);
    expect(info).toMatchObject({ enabledModelCount: 1, disabledModelCount: 1, modelsError: expect.any(String) });
    expect(names(await models())).toEqual(["kept", "new"]);
    expect((await owner.data("GET", `${root}/models/${kept}`)).spec.enabled).toBe(false);
  });

  it("are stored up to the limit, and past it the key says what to do", async () => {
    const ids = Array.from({ length: LIMITS.modelsPerKey }, (_, at) => `m${at}`);
    provider.script(listing(...ids));
    const { owner, path, providerKey } = await tenant({ models: undefined });
    expect(providerKey.info.enabledModelCount).toBe(LIMITS.modelsPerKey);
    provider.script(listing(...ids, "one-more"));
    expect((await owner.data("POST", `${path}:refresh`)).info.modelsError).toContain("spec.models");
  });

  it("are refused from the next call on once disabled, unless another key serves them", async () => {
    const { owner, root, openai, models } = await tenant();
    const call = () => openai.chat.completions.create({ model: MODEL, messages: HI });
    await call();
    const path = `${root}/models/${(await models())[0].metadata.id}`;
    await owner.data("POST", `${path}:disable`);
    await expect(call()).rejects.toThrow(`'${MODEL}' is disabled`);
    await other.addTo(owner);
    other.script();
    await call();
    await owner.data("POST", `${path}:enable`);
    await call();
    expect([provider.requests.length, other.requests.length]).toEqual([2, 1]);
  });
});

describe("the cost of a call", () => {
  const usage = { prompt_tokens: 1_000, completion_tokens: 100, total_tokens: 1_100 };
  async function cost(openai, model: string, more: object = {}) {
    provider.script(answers(completion({ content: "ok" }, { usage: { ...usage, ...more } })));
    return (await openai.chat.completions.create({ model, messages: HI })).usage.cost;
  }

  it("is unknown, not zero, until an admin sets a price", async () => {
    const { owner, root, openai, models } = await tenant();
    const path = `${root}/models/${(await models())[0].metadata.id}`;
    expect(await cost(openai, MODEL)).toBeUndefined();
    const spec = { inputPricePerMillionTokens: 2, outputPricePerMillionTokens: 10, contextWindow: 8_000 };
    expect((await owner.data("PATCH", path, { spec })).spec).toMatchObject(spec);
    expect(await cost(openai, MODEL)).toBeCloseTo(0.003, 9);
    // Reasoning that only the total counts.
    expect(await cost(openai, MODEL, { total_tokens: 1_200 })).toBeCloseTo(0.004, 9);
    expect(await cost(openai, MODEL, { cost: 0.5 })).toBe(0.5);
    const cleared = await owner.data("PATCH", path, { spec: { outputPricePerMillionTokens: null } });
    expect(cleared.info.overridden).toEqual(["contextWindow", "inputPricePerMillionTokens"]);
    expect(await cost(openai, MODEL)).toBeUndefined();
    const tooDear = { spec: { inputPricePerMillionTokens: LIMITS.pricePerMillionTokens + 1 } };
    expect((await owner.send("PATCH", path, tooDear)).status).toBe(400);
  });

  it("comes from the catalogue for a known model, with its discount for cached input", async () => {
    const { openai, models } = await tenant({ models: ["gpt-4o-mini"] });
    const [{ spec }] = await models();
    expect(spec).toMatchObject({
      contextWindow: 128_000,
      inputPricePerMillionTokens: 0.15,
      outputPricePerMillionTokens: 0.6,
    });
    expect(await cost(openai, "gpt-4o-mini")).toBeCloseTo(0.00021, 9);
    expect(await cost(openai, "gpt-4o-mini", { prompt_tokens_details: { cached_tokens: 800 } })).toBeCloseTo(
      0.00015,
      9,
    );
  });

  it("rises with the catalogue's tier for long prompts", async () => {
    const { openai } = await tenant({ models: ["gemini-2.5-pro"] });
    const costOf = (prompt_tokens: number) =>
      cost(openai, "gemini-2.5-pro", { prompt_tokens, completion_tokens: 0, total_tokens: prompt_tokens });
    expect(await costOf(300_000)).toBeCloseTo(6 * (await costOf(100_000)), 9);
  });
});
