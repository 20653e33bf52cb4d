import { describe, expect, it } from "vitest";
import { LIMITS } from "../../src/channels/limits.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { CHANNELS, channelOf } from "./support.ts";

const SLACK = { type: "slack", signing_secret: "made-up-signing-secret", bot_token: "xoxb-made-up-token" };

describe("channels", () => {
  const product = useProduct();
  const provider = useProvider();

  it("are created, listed, changed and deleted, and show a secret only when they make it", async () => {
    const { owner, channel, app, path, post } = await channelOf(product, provider, { type: "webhook" });
    const { signing_secret, ...shown } = channel;
    expect(signing_secret).toMatch(/^whsec_/);
    expect(shown).toMatchObject({ name: app.name, enabled: true, events_url: `${product.url}${path}/events` });
    expect((await owner.data("GET", `${CHANNELS}?application_id=${app.id}`)).items).toEqual([shown]);
    const changes = { name: "Shop", reply_url: "https://shop.example.com/replies" };
    await owner.data("PATCH", path, changes);
    expect(await owner.data("GET", path)).toEqual({ ...shown, ...changes, updated_at: expect.any(String) });
    expect((await owner.data("PATCH", path, { reply_url: null })).reply_url).toBeNull();

    const slack = await owner.data("POST", CHANNELS, { ...SLACK, application_id: app.id });
    const stored = [await product.sql("SELECT * FROM channels"), await owner.data("GET", "/api/v1/system/audit-logs")];
    expect(JSON.stringify([slack, stored])).not.toMatch(/made-up|whsec_/);
    await owner.data("DELETE", path);
    expect((await post("{}", {})).status).toBe(404);
    await owner.data("DELETE", `/api/v1/applications/${app.id}`);
    expect((await owner.data("GET", CHANNELS)).items).toEqual([]);
  });

  it("are refused past a workspace's limit", async () => {
    const { owner, app } = await channelOf(product, provider, SLACK);
    await product.sql(
      `with recursive copies (n) as (select 1 union all select n + 1 from copies where n < ?)
      insert into channels (id, workspace_id, application_id, type, name, enabled, sealed_signing_secret, created_at, updated_at)
      select n, ?, ?, 'slack', n, 1, '', 0, 0 from copies`,
      LIMITS.channelsPerWorkspace - 2,
      owner.workspace.id,
      app.id,
    );
    await owner.data("POST", CHANNELS, { ...SLACK, application_id: app.id });
    const { body } = await owner.send("POST", CHANNELS, { ...SLACK, application_id: app.id });
    expect(body).toMatchObject({ code: 422, message: expect.stringContaining("at most 1000 channels") });
  });

  it("name the settings that are wrong", async () => {
    const { owner, app, addApp, path } = await channelOf(product, provider, SLACK);
    const elsewhere = await channelOf(product, provider, SLACK);
    const cases: [object, RegExp][] = [
      [{ type: "slack" }, /'signing_secret' is required.*'bot_token' is required/],
      [{ type: "telegram", bot_token: "123456:made-up/../token" }, /'bot_token' must be a bot's token/],
      [{ type: "webhook", signing_secret: "short" }, /must be whsec_/],
      [{ ...SLACK, reply_url: "https://example.com" }, /'reply_url' does not apply/],
      [{ type: "webhook", reply_url: "not a URL" }, /'reply_url'/],
      [{ ...SLACK, application_id: (await addApp()).id }, /of type channel/],
      [{ ...SLACK, application_id: elsewhere.app.id }, /in this workspace/],
    ];
    for (const [settings, message] of cases) {
      const { body } = await owner.send("POST", CHANNELS, { application_id: app.id, ...settings });
      expect(body).toMatchObject({ code: 422, message: expect.stringMatching(message) });
    }
    const moved = await owner.send("PATCH", path, { api_url: "https://example.com/api" });
    expect(moved.body.message).toContain("'bot_token' must be sent again");
    expect((await owner.send("POST", `${path}/register`)).status).toBe(422);
  });

  it("are out of reach of a stranger and of a key bound to applications, and a viewer's to read only", async () => {
    const { path, member, key, app } = await channelOf(product, provider, { type: "webhook" });
    const statuses = async (client) =>
      [
        await client.send("GET", path),
        await client.send("GET", `${path}/deliveries`),
        await client.send("PATCH", path, { name: "Mine" }),
        await client.send("DELETE", path),
      ].map(({ status }) => status);
    expect(await statuses(await product.signUp())).toEqual([404, 404, 404, 404]);
    expect(await statuses((await member("viewer")).client)).toEqual([200, 200, 403, 403]);
    expect(await statuses((await member("editor")).client)).toEqual([200, 200, 200, 403]);
    expect(await statuses((await key({ application_ids: [app.id] })).client)).toEqual([403, 403, 403, 403]);
  });
});
