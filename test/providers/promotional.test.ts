import { describe, expect, it } from "vitest";
import { useProduct, useProvider } from "../support/use.ts";
import { answers, completion, HI, openaiFor } from "./support.ts";

const SECRET = "sk-made-up-operator-secret";
const ASK = { model: "free-trial", messages: HI };
const operator = useProvider();
const own = useProvider();
const product = useProduct(() => ({
  settings: {
    PROMO_PROVIDER: "openrouter",
    PROMO_BASE_URL: `${operator.url}/v1`,
    PROMO_API_KEY: SECRET,
    PROMO_MODELS: "free-trial",
    PROMO_DAILY_BUDGET_USD: "0.1",
  },
}));
const uses = (usage: object) =>
  answers(completion({ content: "ok" }, { usage: { prompt_tokens: 1, completion_tokens: 1, ...usage } }));

async function tenant() {
  const owner = await product.signUp();
  const root = `/v1/workspaces/${owner.workspace.id}`;
  return { owner, root, openai: openaiFor(owner) };
}

describe("the promotional key", () => {
  it("is in every workspace, shows nothing of the operator's, and cannot be changed", async () => {
    const { owner, root } = await tenant();
    const keys = await owner.data("GET", `${root}/ai_provider_keys`);
    const models = await owner.data("GET", `${root}/models?sortOrder=asc`);
    expect(keys.items).toMatchObject([{ info: { isPromotional: true, enabledModelCount: 2, disabledModelCount: 0 } }]);
    expect(models.items.map(({ metadata }) => metadata.name)).toEqual(["builtin/extractive", "free-trial"]);
    expect(JSON.stringify([keys, models])).not.toMatch(new RegExp(`${SECRET}|${operator.url}`));
    const path = `${root}/ai_provider_keys/${keys.items[0].metadata.id}`;
    for (const reply of [
      await owner.send("PATCH", path, { metadata: { name: "Mine" } }),
      await owner.send("DELETE", path),
      await owner.send("PATCH", `${root}/models/${models.items[1].metadata.id}`, {
        spec: { inputPricePerMillionTokens: 0 },
      }),
    ]) {
      expect([reply.status, reply.body.code]).toEqual([400, 9]);
    }
  });

  it("sends the operator's provider none of a client's extra fields", async () => {
    const { openai } = await tenant();
    operator.script();
    await openai.chat.completions.create({ ...ASK, temperature: 1, plugins: [{ id: "web" }] });
    expect(operator.requests[0].headers.authorization).toBe(`Bearer ${SECRET}`);
    expect(operator.requests[0].body).toEqual({ ...ASK, temperature: 1, stream: false });
  });

  it.each([
    ["its reported cost", { cost: 0.1 }],
    ["an assumed price, when the real one is unknown", { completion_tokens: 4_000 }],
  ])("holds an account to its daily budget in all its workspaces, by %s", async (_, usage) => {
    const [{ owner, openai }, other] = [await tenant(), await tenant()];
    const second = await owner.data("POST", "/api/v1/workspaces", { name: "Second" });
    operator.script(uses(usage));
    await openai.chat.completions.create(ASK);
    const refused = openai.chat.completions.create(ASK, { headers: { "X-Workspace-Id": second.id } });
    await expect(refused).rejects.toMatchObject({
      status: 429,
      message: expect.stringContaining("daily budget of $0.1"),
    });
    await expect(openai.embeddings.create({ model: ASK.model, input: "a" })).rejects.toMatchObject({ status: 429 });
    expect(operator.requests).toHaveLength(1);
    await other.openai.chat.completions.create(ASK);
    await openai.chat.completions.create({ ...ASK, model: "builtin/extractive" });
  });

  it("yields to the workspace's own key, and its models can be switched off", async () => {
    const { owner, root, openai } = await tenant();
    const { items } = await owner.data("GET", `${root}/models?prefix=free`);
    const { metadata } = await own.addTo(owner, { models: [ASK.model] });
    operator.script();
    await openai.chat.completions.create(ASK);
    await owner.data("DELETE", `${root}/ai_provider_keys/${metadata.id}`);
    await owner.data("POST", `${root}/models/${items[0].metadata.id}:disable`);
    await expect(openai.chat.completions.create(ASK)).rejects.toThrow("is disabled");
    expect([own.requests.length, operator.requests.length]).toEqual([1, 0]);
  });

  it("follows the operator's settings", async () => {
    const { owner, root, openai } = await tenant();
    await owner.data("GET", `${root}/models`);
    await product.restart({});
    const { items } = await owner.data("GET", `${root}/models`);
    expect(items.map(({ metadata }) => metadata.name)).toEqual(["builtin/extractive"]);
    await expect(openai.chat.completions.create(ASK)).rejects.toMatchObject({ status: 404 });
  });
});
