import { request } from "node:http";
import { describe, expect, it, vi } from "vitest";
import { useProduct } from "../support/use.ts";
import { accountKey, member, nativeKey, statusOf } from "./support.ts";

const product = useProduct();

const secretsOf = (workspace: { id: string }) => `/api/v1/workspaces/${workspace.id}/secrets`;
const membersOf = (workspace: { id: string }) => `/api/v1/workspaces/${workspace.id}/members`;

describe("the very next request sees", () => {
  it("a revoked admin key", async () => {
    const owner = await product.signUp();
    const key = await nativeKey(product, owner, { scopes: ["admin"] });
    expect(await statusOf(key)).toBe(200);
    expect(await owner.data("DELETE", `/api/v1/api-keys/${key.id}`)).toMatchObject({ is_active: false });
    expect(await statusOf(key)).toBe(401);
    expect(await statusOf(owner, "PATCH", `/api/v1/api-keys/${key.id}`, { is_active: true })).toBe(409);
    expect(await statusOf(owner, "POST", `/api/v1/api-keys/${key.id}/rotate`)).toBe(409);
  });

  it("a rotated key, whose id and rate window carry on", async () => {
    const owner = await product.signUp();
    const key = await nativeKey(product, owner, { rate_limit: 2 });
    expect(await statusOf(key)).toBe(200);
    const rotated = await owner.data("POST", `/api/v1/api-keys/${key.id}/rotate`);
    expect(rotated.id).toBe(key.id);
    expect(await statusOf(key)).toBe(401);
    expect(await statusOf(product.client(rotated.key))).toBe(200);
    expect(await statusOf(product.client(rotated.key))).toBe(429);
  });

  it("the end of a grace period, by time or by another rotation", async () => {
    const owner = await product.signUp();
    const key = await nativeKey(product, owner);
    const rotate = async (body: object) =>
      product.client((await owner.data("POST", `/api/v1/api-keys/${key.id}/rotate`, body)).key);
    const second = await rotate({ grace_seconds: 600 });
    expect([await statusOf(key), await statusOf(second)]).toEqual([200, 200]);
    const third = await rotate({ grace_seconds: 1 });
    expect(await statusOf(key)).toBe(401);
    await vi.waitFor(async () => expect(await statusOf(second)).toBe(401), { timeout: 5000, interval: 200 });
    expect(await statusOf(third)).toBe(200);
  });

  it("narrowed scopes", async () => {
    const owner = await product.signUp();
    const key = await nativeKey(product, owner);
    expect(await statusOf(key, "GET", secretsOf(owner.workspace))).toBe(200);
    await owner.data("PATCH", `/api/v1/api-keys/${key.id}`, { scopes: ["read"] });
    expect(await statusOf(key, "GET", secretsOf(owner.workspace))).toBe(403);
  });

  it("expiry", async () => {
    const owner = await product.signUp();
    const key = await nativeKey(product, owner, { expires_in_days: 1 });
    expect(await statusOf(key)).toBe(200);
    const end = Date.now() + 2000;
    await owner.data("PATCH", `/api/v1/api-keys/${key.id}`, { expires_at: new Date(end).toISOString() });
    await statusOf(key);
    await new Promise((resolve) => setTimeout(resolve, end + 5 - Date.now()));
    expect(await statusOf(key)).toBe(401);
    expect(await owner.data("GET", `/api/v1/api-keys/${key.id}`)).toMatchObject({ is_active: false });
  });

  it("a lost workspace grant", async () => {
    const owner = await product.signUp();
    const key = await accountKey(product, owner, [owner.workspace.id]);
    expect(await statusOf(key, "GET", secretsOf(owner.workspace))).toBe(200);
    await owner.data("DELETE", `/v1/account/api_keys/${key.id}/workspaces/${owner.workspace.id}`);
    expect(await statusOf(key, "GET", secretsOf(owner.workspace))).toBe(403);
    expect(await statusOf(key)).toBe(200);
  });

  it("a demoted creator, also when the Gates were evicted in between", async () => {
    const owner = await product.signUp();
    const admin = await member(product, owner, "admin");
    const key = await nativeKey(product, admin, { scopes: ["admin"] });
    expect(await statusOf(key, "GET", secretsOf(owner.workspace))).toBe(200);
    await product.evict("Gate", `user:${admin.user.id}`);
    await owner.data("PUT", `${membersOf(owner.workspace)}/${admin.user.id}/role`, { role: "viewer" });
    expect(await statusOf(key, "GET", secretsOf(owner.workspace))).toBe(403);
    expect(await statusOf(admin, "GET", secretsOf(owner.workspace))).toBe(403);
    expect(await statusOf(key, "GET", membersOf(owner.workspace))).toBe(200);
  });

  it("a removed creator, whose keys stay dead when they join again", async () => {
    const owner = await product.signUp();
    const admin = await member(product, owner, "admin");
    const key = await nativeKey(product, admin, { scopes: ["admin"] });
    const child = await nativeKey(product, key);
    expect([await statusOf(key), await statusOf(child)]).toEqual([200, 200]);
    await owner.data("DELETE", `${membersOf(owner.workspace)}/${admin.user.id}`);
    expect([await statusOf(key), await statusOf(child)]).toEqual([401, 401]);
    const { token } = await owner.data("POST", `/api/v1/workspaces/${owner.workspace.id}/invitations`, {
      role: "admin",
    });
    await admin.data("POST", `/api/v1/invitations/${token}/accept`);
    expect([await statusOf(key), await statusOf(child)]).toEqual([401, 401]);
  });

  it("a deleted workspace, for every kind of key", async () => {
    const owner = await product.signUp();
    const [system] = (await owner.data("GET", "/v1/account/api_keys")).items;
    const rotated = await owner.data("PUT", `/v1/account/api_keys/${system.metadata.id}/rotate`);
    const keys = [
      await nativeKey(product, await member(product, owner, "admin")),
      await accountKey(product, owner, [owner.workspace.id]),
      product.client(rotated.spec.token),
    ];
    const statuses = () => Promise.all(keys.map((key) => statusOf(key, "GET", secretsOf(owner.workspace))));
    expect(await statuses()).toEqual([200, 200, 200]);
    await owner.data("DELETE", `/api/v1/workspaces/${owner.workspace.id}`);
    expect(await statuses()).toEqual([401, 403, 403]);
  });
});

describe("nothing in flight brings old rights back", () => {
  it("when requests, edits and rotations race a revocation", async () => {
    const owner = await product.signUp();
    for (let round = 0; round < 5; round++) {
      const key = await nativeKey(product, owner);
      const path = `/api/v1/api-keys/${key.id}`;
      const racing = Array.from({ length: 10 }, () => statusOf(key));
      const edits = [owner.send("PATCH", path, { name: "Edited" }), owner.send("POST", `${path}/rotate`)];
      await owner.data("DELETE", path);
      expect(await statusOf(key)).toBe(401);
      await Promise.all(racing);
      const rotated = (await Promise.all(edits))[1].body.data?.key;
      expect(await statusOf(product.client(rotated ?? key.token))).toBe(401);
    }
  });

  it("when keys are created and used while their creator is demoted or removed", async () => {
    const owner = await product.signUp();
    for (const [method, suffix] of [
      ["PUT", "/role"],
      ["DELETE", ""],
    ]) {
      const admin = await member(product, owner, "admin");
      const keys = [];
      let changed = false;
      const minting = Array.from({ length: 4 }, async () => {
        while (!changed) {
          const key = await nativeKey(product, admin).catch(() => null);
          if (key) await statusOf(key).then(() => keys.push(key));
        }
      });
      await vi.waitFor(() => expect(keys.length).toBeGreaterThan(3), { timeout: 20_000 });
      await owner.data(method, `${membersOf(owner.workspace)}/${admin.user.id}${suffix}`, { role: "viewer" });
      changed = true;
      await Promise.all(minting);
      for (const key of keys) expect([401, 403]).toContain(await statusOf(key, "GET", secretsOf(owner.workspace)));
    }
  });

  it("when a key is revoked while its request for another key is still arriving", async () => {
    const owner = await product.signUp();
    const key = await nativeKey(product, owner, { rate_limit: 1000 });
    const slow = request(`${product.url}/api/v1/api-keys`, { method: "POST", headers: { "x-api-key": key.token } });
    const status = new Promise((resolve) => slow.on("response", (reply) => resolve(reply.resume().statusCode)));
    slow.write('{"name":');
    // The slow request has been admitted once it shows in the key's count.
    let probes = 0;
    await vi.waitFor(async () => {
      const { headers } = await key.send("GET", "/api/v1/auth/me");
      expect(Number(headers.get("x-ratelimit-remaining"))).toBe(1000 - ++probes - 1);
    });
    await owner.data("DELETE", `/api/v1/api-keys/${key.id}`);
    slow.end('"Successor"}');
    expect(await status).toBe(401);
  });

  it("when one person has more keys in use than are told in one step", async () => {
    const owner = await product.signUp();
    const admin = await member(product, owner, "admin");
    const keys = [];
    while (keys.length < 260) {
      keys.push(...(await Promise.all(Array.from({ length: 20 }, () => nativeKey(product, admin)))));
      await Promise.all(keys.slice(-20).map((key) => statusOf(key)));
    }
    await owner.data("DELETE", `${membersOf(owner.workspace)}/${admin.user.id}`);
    expect(new Set(await Promise.all(keys.map((key) => statusOf(key))))).toEqual(new Set([401]));
  });
});
