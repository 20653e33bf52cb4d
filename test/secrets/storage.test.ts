import { globSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { statusOf } from "../keys/support.ts";
import { PASSWORD } from "../support/product.ts";
import { MODEL, PROVIDER_SECRET, says, toolCall } from "../support/provider.ts";
import { Socket } from "../support/socket.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { makeWorld, SECRET_VALUE, type World } from "../support/world.ts";

const [OLD_KEY, NEW_KEY] = ["first", "second"].map((which) => `the-${which}-made-up-master-key-0123456789`);

const product = useProduct({ settings: { MASTER_KEY: OLD_KEY } });
const provider = useProvider();

let world: World;
let keys: string[];
beforeAll(async () => {
  world = await makeWorld(product, provider);
  const { key, roleKey, workspaceKey, accountKey } = world.made;
  keys = [key.key, roleKey.key, workspaceKey.spec.token, accountKey.spec.token];
  const headers = { "X-Token": "{{secrets.TOKEN}}" };
  const tools = [{ type: "http", name: "look", description: "Looks.", url: `${provider.url}/look`, headers }];
  await world.owner.data("PATCH", `/api/v1/applications/${world.ids.applications}`, { tools });
});

/** Uses every kind of key, the provider's secret and the workspace's, and checks that each arrived. */
async function useEverything(): Promise<void> {
  for (const token of keys) expect(await statusOf(product.client(token))).toBe(200);
  provider.script(
    says(toolCall("c1", "look", {})),
    (request, response) => response.end(`You sent ${request.headers["x-token"]}`),
    says("Done"),
  );
  const turn = { application_id: world.ids.applications, message: "Look" };
  await product.client(keys[2]).data("POST", "/api/v1/chat/completions", turn);
  expect(provider.requests.map(({ headers }) => headers["x-token"] ?? headers.authorization)).toEqual([
    `Bearer ${PROVIDER_SECRET}`,
    SECRET_VALUE,
    `Bearer ${PROVIDER_SECRET}`,
  ]);
}

describe("a dump of D1, R2, every object and the log", () => {
  it("holds no key, token, password or secret in any usual encoding", async () => {
    const { owner, made, ids } = world;
    await useEverything();
    const rotated = await owner.data("POST", `/api/v1/api-keys/${made.key.id}/rotate`, { grace_seconds: 3600 });
    const sockets = await Promise.all(
      [rotated.key, owner.token].map((token) => Socket.open(`${product.url}/ws/chat/${ids.session_id}?token=${token}`)),
    );
    await expect.poll(async () => (await product.sql("select id from api_key_logs")).length).toBeGreaterThan(4);

    const files = globSync("**", { cwd: product.dataDir }).map((file) => join(product.dataDir, file));
    const contents = files.filter((file) => statSync(file).isFile()).map((file) => readFileSync(file));
    const dump = Buffer.concat([...contents, Buffer.from(product.logs.join("\n"))]);
    const holds = (text: string) =>
      (["utf8", "hex", "base64", "base64url"] as const).some((encoding) =>
        dump.includes(Buffer.from(text).toString(encoding).slice(0, -4)),
      ) || dump.includes(text, 0, "utf16le");
    for (const stored of [owner.user.email, MODEL, "How much leave?", "28 days of paid leave"])
      expect(holds(stored)).toBe(true);

    // Of a JWT only the signature is secret.
    const tokens = [...keys, rotated.key, owner.token].map((token) => token.split(".").at(-1));
    const once = [
      owner.login.refresh_token,
      ids.token,
      made.device.deviceCode,
      made.trigger.secret,
      made.channel.signing_secret,
    ];
    expect([...tokens, ...once, PASSWORD, PROVIDER_SECRET, SECRET_VALUE, OLD_KEY].filter(holds)).toEqual([]);
    await Promise.all(sockets.map((socket) => socket.close()));
  });

  it("holds nothing that works in place of a key or a refresh token", async () => {
    const rows = await product.sql("select verifier from api_keys union all select refresh_hash from logins");
    for (const stored of rows.flatMap(({ verifier }) => [verifier, verifier.split(":").at(-1)])) {
      expect(await statusOf(product.client(stored))).toBe(401);
      expect(await statusOf(product.client(), "POST", "/api/v1/auth/refresh", { refresh_token: stored })).toBe(401);
    }
  });
});

describe("replacing MASTER_KEY", () => {
  async function expectRefusal(): Promise<void> {
    const { body } = await product.client(keys[0]).send("GET", "/api/v1/auth/me");
    expect(body).toMatchObject({ code: 503, message: expect.stringContaining("MASTER_KEY_PREVIOUS") });
  }

  it("needs the old one once, and keeps every key, sign-in and secret", async () => {
    await product.restart({ settings: { MASTER_KEY: NEW_KEY } });
    await expectRefusal();
    await product.restart({ settings: { MASTER_KEY: NEW_KEY, MASTER_KEY_PREVIOUS: OLD_KEY } });
    expect(await Promise.all(keys.map((token) => statusOf(product.client(token))))).toEqual([200, 200, 200, 200]);

    await product.restart({ settings: { MASTER_KEY: NEW_KEY } });
    await useEverything();
    expect(await statusOf(world.owner)).toBe(401);
    const { access_token } = await product.client().data("POST", "/api/v1/auth/refresh", world.owner.login);
    expect(await statusOf(product.client(access_token))).toBe(200);

    await product.restart({ settings: { MASTER_KEY: OLD_KEY } });
    await expectRefusal();
  });
});
