import { describe, expect, it } from "vitest";
import { member, nativeKey, type Person, statusOf } from "../keys/support.ts";
import { MODEL, PROVIDER_SECRET } from "../support/provider.ts";
import { useProduct, useProvider } from "../support/use.ts";

const product = useProduct({ probed: true });
const provider = useProvider();

const DAY_MS = 86_400_000;
const KEYS = "/api/v1/api-keys";
const today = () => new Date().toISOString().slice(0, 10);

async function counted(owner: Person, key: { id: string }, count: number) {
  await expect.poll(async () => (await owner.data("GET", `${KEYS}/${key.id}`)).usage_count).toBe(count);
}

/** A tenant whose model costs 25 cents a call. */
async function paying() {
  const owner = await product.signUp();
  const models = `/v1/workspaces/${owner.workspace.id}/models`;
  const { metadata } = await provider.addTo(owner);
  const [model] = (await owner.data("GET", `${models}?aiProviderKeyId=${metadata.id}`)).items;
  const spec = { inputPricePerMillionTokens: 10_000, outputPricePerMillionTokens: 30_000 };
  await owner.data("PATCH", `${models}/${model.metadata.id}`, { spec });
  const app = await owner.data("POST", "/api/v1/applications", { name: "App", type: "chat", model: MODEL });
  return { owner, app, chat: ["POST", "/api/v1/chat/completions", { application_id: app.id, message: "Hi" }] as const };
}
const CALL = ["POST", "/v1/chat/completions", { model: MODEL, messages: [{ role: "user", content: "Hi" }] }] as const;

describe("a key's requests", () => {
  it("are logged with every field, refusals included, and summed up", async () => {
    const owner = await product.signUp();
    const key = await nativeKey(product, owner, { rate_limit: 3 });
    const headers = { "user-agent": "a".repeat(501), "cf-connecting-ip": "192.0.2.7" };
    const unknown = crypto.randomUUID();
    await statusOf(key);
    await statusOf(key);
    const missing = await key.send("GET", `/api/v1/applications/${unknown}?note=private`, undefined, headers);
    await statusOf(key);
    await counted(owner, key, 4);

    const first = await owner.data("GET", `${KEYS}/${key.id}/logs?limit=2`);
    const rest = await owner.data("GET", `${KEYS}/${key.id}/logs?cursor=${first.next_cursor}`);
    expect([...first.items, ...rest.items].map(({ status_code }) => status_code)).toEqual([429, 404, 200, 200]);
    expect(first.items[1]).toEqual({
      id: expect.any(String),
      api_key_id: key.id,
      request_id: missing.headers.get("x-request-id"),
      method: "GET",
      endpoint: "/api/v1/applications/{id}",
      status_code: 404,
      ip_address: "192.0.2.7",
      user_agent: "a".repeat(500),
      response_time_ms: expect.any(Number),
      error_message: missing.body.message,
      created_at: expect.any(String),
    });
    expect((await owner.data("GET", `${KEYS}/${key.id}`)).last_used_at).toBe(first.items[0].created_at);
    const stats = await owner.data("GET", `${KEYS}/${key.id}/stats?days=90`);
    expect(stats).toMatchObject({
      total_requests: 4,
      successful_requests: 2,
      failed_requests: 2,
      success_rate: 50,
      top_endpoints: [{ endpoint: "/api/v1/auth/me", method: "GET", count: 3 }, { count: 1 }],
    });
    expect([stats.daily.length, stats.daily.at(-1).date]).toEqual([90, today()]);
    for (const days of [0, 91]) expect(await statusOf(owner, "GET", `${KEYS}/${key.id}/stats?days=${days}`)).toBe(422);
  });

  it("are answered while D1 is down, and counted once when it is back", async () => {
    const owner = await product.signUp();
    const key = await nativeKey(product, owner);
    await statusOf(key);
    await counted(owner, key, 1);
    await product.probe({ part: "d1", after: 0, times: 1 });
    for (let count = 0; count < 20; count++) expect(await statusOf(key)).toBe(200);
    const stored = async () => (await product.sql("select id from api_key_logs where api_key_id = ?", key.id)).length;
    await expect.poll(stored).toBe(21);
    const { injected, counts } = await product.probe();
    expect(injected).toBe(1);
    expect(counts.d1Trips).toBeLessThan(20);
    await counted(owner, key, 21);
  });

  it("leave the log after 30 days, and stay in the totals", async () => {
    const owner = await product.signUp();
    const key = await nativeKey(product, owner);
    await statusOf(key);
    await counted(owner, key, 1);
    const logsAfter = async (days: number) => {
      await product.cron(new Date(Date.now() + days * DAY_MS));
      return (await product.sql("select id from api_key_logs where api_key_id = ?", key.id)).length;
    };
    const reader = await nativeKey(product, owner);
    expect([await logsAfter(29), await logsAfter(31)]).toEqual([1, 0]);
    expect((await reader.data("GET", `${KEYS}/${key.id}/stats`)).total_requests).toBe(1);
  });
});

describe("tokens and cost", () => {
  it("are summed by key, application, model and day", async () => {
    const { owner, app, chat } = await paying();
    const key = await nativeKey(product, owner, { name: "Shop" });
    const bound = await nativeKey(product, owner, { name: "Bound", application_ids: [app.id] });
    await key.data(...chat);
    await key.data(...CALL);
    await bound.data(...chat);
    await owner.data(...chat);
    const path = `/api/v1/workspaces/${owner.workspace.id}/usage?days=2`;
    await expect.poll(async () => (await owner.data("GET", path)).totals.calls).toBe(4);
    const usage = await owner.data("GET", path);
    expect(usage).toMatchObject({
      totals: { input_tokens: 40, output_tokens: 20, tokens: 60, cost_usd: 1 },
      by_day: [{ calls: 0 }, { date: today(), cost_usd: 1 }],
      by_application: [
        { id: app.id, name: "App", cost_usd: 0.75 },
        { id: null, cost_usd: 0.25 },
      ],
      by_model: [{ model: MODEL, calls: 4 }],
    });
    expect(usage.by_key.map(({ name, calls }) => `${name} ${calls}`).sort()).toEqual(["Bound 1", "Shop 2", "null 1"]);
    expect(await owner.data("GET", `${KEYS}/${key.id}/stats`)).toMatchObject({ tokens: 30, cost_usd: 0.5 });
    expect((await bound.data("GET", path)).totals.calls).toBe(1);
  });

  it("end a key's model calls at its budget, across a rotation and an eviction, until it is raised", async () => {
    const { owner, chat } = await paying();
    const key = await nativeKey(product, owner, { budget: { usd: 0.5, period: "total" } });
    const path = `${KEYS}/${key.id}`;
    await key.data(...chat);
    await key.data(...CALL);
    await expect.poll(async () => (await owner.data("GET", path)).spent_usd).toBe(0.5);
    const rotated = product.client((await owner.data("POST", `${path}/rotate`)).key);
    await product.evict("Gate", `key:${key.id}`);
    provider.script();
    for (const request of [chat, CALL]) {
      const { status, text } = await rotated.send(...request);
      expect([status, text]).toEqual([429, expect.stringContaining("total budget of $0.5")]);
    }
    expect([provider.requests.length, await statusOf(rotated)]).toEqual([0, 200]);
    const notices = async () => (await owner.data("GET", "/api/v1/notifications")).items.map(({ kind }) => kind);
    await expect.poll(notices).toContain("key_budget");
    await owner.data("PATCH", path, { budget: { usd: 1, period: "total" } });
    expect(await statusOf(rotated, ...CALL)).toBe(200);
  });
});

it("holds what a key spent against a budget that it is given later", async () => {
  const { owner } = await paying();
  const key = await nativeKey(product, owner);
  await key.data(...CALL);
  await expect.poll(async () => (await owner.data("GET", `${KEYS}/${key.id}/stats`)).cost_usd).toBe(0.25);
  await owner.data("PATCH", `${KEYS}/${key.id}`, { budget: { usd: 0.25, period: "month" } });
  await product.evict("Gate", `key:${key.id}`);
  expect(await statusOf(key, ...CALL)).toBe(429);
});

it("charges a key for each of many calls that end together, once", async () => {
  const { owner } = await paying();
  const key = await nativeKey(product, owner, { budget: { usd: 10.25, period: "month" } });
  await Promise.all(Array.from({ length: 40 }, () => key.data(...CALL)));
  await expect.poll(async () => (await owner.data("GET", `${KEYS}/${key.id}/stats`)).cost_usd).toBe(10);
  expect([await statusOf(key, ...CALL), await statusOf(key, ...CALL)]).toEqual([200, 429]);
});

it("warns a key's owner once before it expires", async () => {
  const owner = await product.signUp();
  await nativeKey(product, owner, { name: "Seasonal", expires_in_days: 28 });
  const noticesAfter = async (days: number) => {
    await product.cron(new Date(Date.now() + days * DAY_MS));
    return (await owner.data("GET", "/api/v1/notifications")).items.filter(({ kind }) => kind === "key_expiring")
      .length;
  };
  expect([await noticesAfter(20), await noticesAfter(22), await noticesAfter(23)]).toEqual([0, 1, 1]);
});

describe("the audit log", () => {
  it("holds each change to a key, member, provider or secret, with its actor and no secret", async () => {
    const owner = await product.signUp();
    const base = `/api/v1/workspaces/${owner.workspace.id}`;
    const actor = await nativeKey(product, owner, { name: "Automation" });
    const key = await nativeKey(product, actor);
    await actor.data("PATCH", `${KEYS}/${key.id}`, { scopes: ["read"] });
    const rotated = await actor.data("POST", `${KEYS}/${key.id}/rotate`);
    await actor.data("DELETE", `${KEYS}/${key.id}`);
    const { user } = await member(product, owner, "viewer");
    await owner.data("PUT", `${base}/members/${user.id}/role`, { role: "editor" });
    await owner.data("DELETE", `${base}/members/${user.id}`);
    const providerPath = `/v1/workspaces/${owner.workspace.id}/ai_provider_keys/${(await provider.addTo(owner)).metadata.id}`;
    await owner.data("PATCH", providerPath, { spec: { apiKey: `${PROVIDER_SECRET}-new` } });
    await owner.data("DELETE", providerPath);
    await owner.data("POST", `${base}/secrets`, { name: "A", value: "made-up-value", hosts: ["example.com"] });
    await owner.data("PATCH", `${base}/secrets/A`, { value: "made-up-value-new" });
    await owner.data("DELETE", `${base}/secrets/A`);
    expect(await statusOf(owner, "PUT", `${base}/members/${owner.user.id}/role`, { role: "viewer" })).toBe(409);

    const { body, text } = await owner.send("GET", "/api/v1/system/audit-logs");
    const events = (type: string, ...names: string[]) => names.map((name) => `${type}.${name}`);
    expect(body.data.items.map(({ action }) => action).reverse()).toEqual([
      "workspace.created",
      ...events("api_key", "created", "created", "updated", "rotated", "revoked"),
      "invitation.created",
      ...events("member", "added", "role_changed", "removed"),
      ...events("provider_key", "created", "updated", "deleted"),
      ...events("secret", "created", "updated", "deleted"),
    ]);
    for (const secret of [key.token, rotated.key, PROVIDER_SECRET, "made-up-value"]) expect(text).not.toContain(secret);
    const filtered = await owner.data("GET", `/api/v1/system/audit-logs?target_id=${key.id}&action=api_key.rotated`);
    expect(filtered.items).toMatchObject([
      { actor: { user_id: owner.user.id, key_id: actor.id, key_name: "Automation" } },
    ]);
  });

  it("shows the account's entries to its admins alone, on pages without gaps", async () => {
    const owner = await product.signUp();
    const admin = await member(product, owner, "admin");
    await owner.data("POST", "/v1/account/api_keys", { metadata: { name: "Account" } });
    await nativeKey(product, owner);
    const page = (by: Person, query = "") => by.data("GET", `/api/v1/system/audit-logs?target_type=api_key${query}`);
    const first = await page(owner, "&limit=1");
    const second = await page(owner, `&cursor=${first.next_cursor}`);
    expect([...first.items, ...second.items].map(({ workspace_id }) => workspace_id)).toEqual([
      owner.workspace.id,
      null,
    ]);
    expect((await page(admin)).items).toEqual(first.items);
  });
});
