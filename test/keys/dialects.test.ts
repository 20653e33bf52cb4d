import { decodeJwt, decodeProtectedHeader } from "jose";
import { describe, expect, it } from "vitest";
import { parseId } from "../../src/platform/ids.ts";
import { useProduct } from "../support/use.ts";
import { accountKey, member, nativeKey, statusOf } from "./support.ts";

const product = useProduct();

const TOKEN = /^nai-[A-Za-z0-9]{60}$/;
const prefixed = (prefix: string) => expect.stringMatching(new RegExp(`^${prefix}_[0-9A-Z]{26}$`));
const daysFromNow = (time: string) => Math.round((Date.parse(time) - Date.now()) / 86_400_000);

describe("native keys", () => {
  it("are created, used with either header, listed, read and changed, and show their token once", async () => {
    const owner = await product.signUp();
    const created = await owner.send("POST", "/api/v1/api-keys", {
      name: "Shop server",
      description: "Takes the orders",
      workspace_id: owner.workspace.id,
      scopes: ["read", "write"],
      rate_limit: 240,
      expires_in_days: 45,
    });
    const { key, ...record } = created.body.data;
    expect(created.status).toBe(201);
    expect(key).toMatch(TOKEN);
    expect(record).toMatchObject({
      name: "Shop server",
      workspace_id: owner.workspace.id,
      user_id: owner.user.id,
      scopes: ["read", "write"],
      rate_limit: 240,
      is_active: true,
      usage_count: 0,
      last_used_at: null,
    });
    expect(daysFromNow(record.expires_at)).toBe(45);

    const listed = await owner.send("GET", `/api/v1/api-keys?workspace_id=${owner.workspace.id}`);
    expect(listed.body.data.items).toContainEqual(record);
    expect(listed.text).not.toContain(key);
    const used = await product.client().send("GET", "/api/v1/applications", undefined, { "x-api-key": key });
    expect([used.status, used.headers.get("x-ratelimit-limit")]).toEqual([200, "240"]);
    expect(await product.client(key).data("GET", "/api/v1/auth/me")).toMatchObject({ api_key_id: record.id });
    expect(await owner.data("PUT", `/api/v1/api-keys/${record.id}`, { name: "Renamed" })).toMatchObject({
      name: "Renamed",
      scopes: ["read", "write"],
      expires_at: record.expires_at,
    });
  });

  it("default to full access and 100 requests a minute", async () => {
    const owner = await product.signUp();
    const created = await owner.data("POST", "/api/v1/api-keys", { name: "Plain" });
    expect(created).toMatchObject({ scopes: ["*"], rate_limit: 100, expires_at: null });
  });

  it("page through a list without gaps", async () => {
    const owner = await product.signUp();
    const ids = [];
    for (let count = 0; count < 4; count++) ids.unshift((await nativeKey(product, owner)).id);
    const first = await owner.data("GET", "/api/v1/api-keys?limit=3");
    const second = await owner.data("GET", `/api/v1/api-keys?limit=3&cursor=${first.next_cursor}`);
    expect([...first.items, ...second.items].map(({ id, kind }) => (kind === "system" ? kind : id))).toEqual([
      ...ids,
      "system",
    ]);
    expect(second.next_cursor).toBeNull();
  });

  it.each([
    [{ name: undefined }, 400, "name"],
    [{ name: " " }, 422, "name"],
    [{ scopes: "read" }, 400, "scopes"],
    [{ scopes: ["root"] }, 422, "scopes.0"],
    [{ rate_limit: 0 }, 422, "rate_limit"],
    [{ rate_limit: 10_000_001 }, 422, "rate_limit"],
    [{ expires_in_days: 3651 }, 422, "expires_in_days"],
    [{ expires_at: "2020-01-01T00:00:00Z" }, 422, "expires_at"],
    [{ budget: { usd: 1_000_000_001, period: "day" } }, 422, "budget.usd"],
    [{ budget: { usd: 1, period: "week" } }, 422, "budget.period"],
    [{ application_ids: [crypto.randomUUID()] }, 422, "application_ids.0"],
    [{ application_ids: Array(101).fill(crypto.randomUUID()) }, 422, "'application_ids' must have at most"],
    [{ permissions: { chats: Array(201).fill("read") } }, 422, "permissions"],
    [{ permissions: { chats: ["r".repeat(65)] } }, 422, "permissions.chats.0"],
  ])("refuse bad input %# by naming the field, and store nothing", async (fields, status, field) => {
    tenant ??= await product.signUp();
    const reply = await tenant.send("POST", "/api/v1/api-keys", { name: "Bad", ...fields });
    expect(reply.body).toMatchObject({ status: "error", code: status, message: expect.stringContaining(field) });
    expect((await tenant.data("GET", "/api/v1/api-keys")).items).toHaveLength(1);
  });
  let tenant: Awaited<ReturnType<typeof product.signUp>>;

  it("refuse too long a grace period, and keep the token", async () => {
    const owner = await product.signUp();
    const key = await nativeKey(product, owner);
    expect(await statusOf(owner, "POST", `/api/v1/api-keys/${key.id}/rotate`, { grace_seconds: 2_592_001 })).toBe(422);
    expect(await statusOf(key)).toBe(200);
  });
});

describe("role keys", () => {
  it("are created by handle with a role, permissions and a lifetime, then listed and deleted", async () => {
    const owner = await product.signUp();
    const path = `/api/v1/workspaces/${owner.workspace.handle}/api-keys`;
    const permissions = { threads: ["read", "write"], knowledge: ["read"], channels: ["write"] };
    const body = { name: "Help desk", role: "admin", permissions, expiresInMs: 14 * 86_400_000 };
    const created = await owner.send("POST", path, body);
    expect(created.status).toBe(201);
    expect(created.body).toEqual({
      key: expect.stringMatching(TOKEN),
      apiKey: {
        id: expect.any(String),
        name: "Help desk",
        start: created.body.key.slice(0, 10),
        prefix: "nai-",
        enabled: true,
        role: "admin",
        permissions,
        createdAt: expect.any(String),
        updatedAt: expect.any(String),
        expiresAt: expect.any(String),
        lastRequest: null,
      },
    });
    expect(daysFromNow(created.body.apiKey.expiresAt)).toBe(14);
    expect((await owner.data("GET", path)).items).toContainEqual(created.body.apiKey);
    await owner.data("DELETE", `${path}/${created.body.apiKey.id}`);
    expect((await owner.data("GET", path)).items).toHaveLength(1);
    expect(await statusOf(product.client(created.body.key))).toBe(401);
  });

  it("hold the union of role and permissions; unknown names are kept and grant nothing", async () => {
    const owner = await product.signUp();
    const base = `/api/v1/workspaces/${owner.workspace.handle}`;
    const outcome = async (fields: object) => {
      const { key, apiKey } = await owner.data("POST", `${base}/api-keys`, { name: "Key", ...fields });
      const reads = ["/api/v1/applications", `${base}/secrets`].map((path) =>
        statusOf(product.client(key), "GET", path),
      );
      return [apiKey.role, apiKey.permissions, ...(await Promise.all(reads))];
    };
    const secrets = { secrets: ["read"] };
    const unknown = { constructor: ["manage"], agents: ["toString"] };
    expect(await outcome({})).toEqual(["admin", null, 200, 200]);
    expect(await outcome({ role: "viewer" })).toEqual(["viewer", null, 200, 403]);
    expect(await outcome({ role: "viewer", permissions: secrets })).toEqual(["viewer", secrets, 200, 200]);
    expect(await outcome({ permissions: secrets })).toEqual(["custom", secrets, 403, 200]);
    expect(await outcome({ permissions: unknown })).toEqual(["custom", unknown, 403, 403]);
  });

  it("answer errors in their own shapes, and never echo a credential", async () => {
    const owner = await product.signUp();
    const path = `/api/v1/workspaces/${owner.workspace.handle}/api-keys`;
    const madeUp = `nai-${"x".repeat(60)}`;
    const codes = [];
    for (const client of [
      product.client(),
      product.client(madeUp),
      await nativeKey(product, owner),
      await product.signUp(),
      await member(product, owner, "viewer"),
    ]) {
      const reply = await client.send("POST", path, { name: "Key", role: "viewer" });
      expect(reply.text).not.toContain(madeUp);
      codes.push(`${reply.status} ${reply.body.code}`);
    }
    expect(codes).toEqual([
      "401 authentication_required",
      "401 invalid_api_key",
      "401 session_required",
      "404 not_found",
      "403 forbidden",
    ]);
    const bad = await owner.send("POST", path, { name: "Key", permissions: { chats: [] }, expiresInMs: 0 });
    expect([bad.status, bad.body._tag]).toEqual([400, "HttpApiDecodeError"]);
    expect(bad.body.issues.map(({ path }) => path)).toEqual([["permissions", "chats"], ["expiresInMs"]]);
  });
});

describe("workspace keys under /v1", () => {
  it("are JWTs, made from the smallest request, and name their creator", async () => {
    const owner = await product.signUp();
    const parent = await nativeKey(product, owner, { name: "Parent" });
    const created = await parent.send("POST", "/v1/api_keys", { metadata: { name: "Child" }, spec: {} });
    expect(created.status).toBe(200);
    const { metadata, spec, info } = created.body;
    expect(metadata).toMatchObject({
      id: prefixed("apikey"),
      accountId: prefixed("account"),
      workspaceId: prefixed("workspace"),
      profileId: info.createdBy.metadata.id,
      createdAt: expect.any(String),
      name: "Child",
    });
    expect(info.createdBy.spec).toEqual({ type: "PROFILE_TYPE_API_KEY", name: "Parent" });
    expect([decodeProtectedHeader(spec.token).alg, decodeJwt(spec.token).sub]).toEqual(["HS256", metadata.id]);
    const key = product.client(spec.token);
    expect((await key.data("GET", "/v1/whoami")).spec).toEqual({ type: "PROFILE_TYPE_API_KEY", name: "Child" });
    expect((await key.data("GET", "/v1/workspaces/current")).metadata.id).toBe(metadata.workspaceId);
    expect((await key.data("GET", "/v1/account")).metadata.id).toBe(metadata.accountId);
    expect((await owner.data("GET", `/v1/api_keys/${metadata.id}`)).spec.token).toBeUndefined();
  });

  it("are refused with another key's signature, with none, or with changed claims", async () => {
    const owner = await product.signUp();
    const [first, second] = [await accountKey(product, owner), await accountKey(product, owner)];
    const [[header, claims, signature], [, otherClaims, otherSignature]] = [first, second].map(({ token }) =>
      token.split("."),
    );
    const unsigned = Buffer.from('{"alg":"none"}').toString("base64url");
    for (const parts of [
      [header, claims, otherSignature],
      [header, otherClaims, signature],
      [unsigned, claims, ""],
    ]) {
      const reply = await product.client(parts.join(".")).send("GET", "/v1/whoami");
      expect([reply.status, reply.body.code]).toEqual([401, 16]);
    }
  });

  it("rotate by either spelling, and are gone once deleted", async () => {
    const owner = await product.signUp();
    let key = await owner.data("POST", "/v1/api_keys", { metadata: { name: "Key", externalId: "ext" }, spec: {} });
    const path = `/v1/api_keys/${key.metadata.id}`;
    for (const [method, suffix] of [
      ["PUT", "/rotate"],
      ["POST", ":rotate"],
    ]) {
      const old = product.client(key.spec.token);
      key = await owner.data(method, path + suffix);
      expect([await statusOf(old), await statusOf(product.client(key.spec.token))]).toEqual([401, 200]);
    }
    const again = { metadata: { name: "Again", externalId: "ext" } };
    expect((await owner.send("POST", "/v1/api_keys", again)).body.code).toBe(6);
    await owner.data("DELETE", path);
    expect((await owner.send("GET", path)).body).toEqual({ code: 5, message: "API key not found", details: [] });
    expect(await statusOf(owner, "POST", "/v1/api_keys", again)).toBe(200);
  });

  it("change only what the mask names, or else what is sent", async () => {
    const owner = await product.signUp();
    const { metadata } = await owner.data("POST", "/v1/api_keys", {
      metadata: { name: "Old", externalId: "ext", labels: { team: "a" } },
      spec: { description: "Old", permissions: ["read:agents"] },
    });
    const patch = (body: object) => owner.send("PATCH", `/v1/api_keys/${metadata.id}`, body);
    const masked = await patch({
      metadata: { name: "New" },
      spec: { description: "New" },
      updateMask: "spec.description,metadata.external_id",
    });
    expect(masked.body).toMatchObject({
      metadata: { name: "Old", labels: { team: "a" } },
      spec: { description: "New" },
    });
    expect(masked.body.metadata.externalId).toBeUndefined();
    expect((await patch({ metadata: { name: "New" }, spec: { permissions: [] } })).body).toMatchObject({
      metadata: { name: "New" },
      spec: { description: "New", permissions: ["read:agents"] },
    });
    for (const updateMask of ["spec.permissions", "spec.system", "metadata.name", "spec,".repeat(201)]) {
      expect((await patch({ updateMask })).body.code).toBe(3);
    }
  });

  it("are listed by page, order, prefix and text", async () => {
    const owner = await product.signUp();
    for (const name of ["alpha one", "alpha two", "beta 100%"])
      await owner.data("POST", "/v1/api_keys", { metadata: { name } });
    const list = (query: string) => owner.data("GET", `/v1/api_keys?${query}`);
    const names = async (query: string) => (await list(query)).items.map(({ metadata }) => metadata.name);
    const { pagination, items } = await list("limit=2&sortOrder=asc");
    expect(items[0].info).toBeUndefined();
    expect(pagination.next_cursor).toBe(pagination.nextCursor);
    expect(await names(`sortOrder=asc&cursor=${pagination.nextCursor}`)).toEqual(["alpha two", "beta 100%"]);
    expect(await names("prefix=alpha")).toEqual(["alpha two", "alpha one"]);
    expect(await names("query=TWO")).toEqual(["alpha two"]);
    expect(await names("query=%25")).toEqual(["beta 100%"]);
    expect((await list("includeInfo=true")).items[0].info.createdBy.spec.email).toBe(owner.user.email);
    for (const query of ["limit=101", "cursor=nonsense", `query=${"q".repeat(257)}`]) {
      expect((await owner.send("GET", `/v1/api_keys?${query}`)).body.code).toBe(3);
    }
  });

  it("refuse too many labels, and a permission with no verb", async () => {
    const owner = await product.signUp();
    const labels = Object.fromEntries(Array.from({ length: 65 }, (_, index) => [`l${index}`, "v"]));
    const reply = await owner.send("POST", "/v1/api_keys", {
      metadata: { name: "Key", labels },
      spec: { permissions: ["agents"] },
    });
    expect([reply.status, reply.body.code]).toEqual([400, 3]);
    expect(reply.body.message).toMatch(/metadata\.labels.*spec\.permissions\.0/);
  });
});

describe("account keys", () => {
  it("reach zero to many workspaces, granted and revoked idempotently", async () => {
    const owner = await product.signUp();
    const key = await accountKey(product, owner);
    const path = `/v1/account/api_keys/${key.id}/workspaces`;
    expect(key.record.info).toMatchObject({ workspacesTotal: 0, workspacesPreview: [] });
    expect(await statusOf(key, "GET", "/api/v1/applications")).toBe(403);
    const ids = [owner.workspace.id];
    for (const name of ["B", "C", "D"]) ids.push((await owner.data("POST", "/api/v1/workspaces", { name })).id);
    for (const workspaceId of [...ids, ids[0]]) await owner.data("POST", path, { workspaceId });
    const { info } = await owner.data("GET", `/v1/account/api_keys/${key.id}`);
    expect(info.workspacesTotal).toBe(4);
    expect(info.workspacesPreview.map(({ name }) => name)).toEqual(["Workspace", "B", "C"]);
    expect(await statusOf(key, "GET", "/api/v1/applications")).toBe(400);
    expect(await statusOf(key, "GET", `/api/v1/applications?workspace_id=${ids[1]}`)).toBe(200);
    for (const id of [...ids.slice(1), ids[1]]) await owner.data("DELETE", `${path}/${id}`);
    expect((await owner.data("GET", path)).items.map(({ metadata }) => parseId(metadata.id))).toEqual([ids[0]]);
    expect(await statusOf(key, "GET", "/api/v1/applications")).toBe(200);
  });

  it("are not created at all when one of their workspaces is out of reach, or there are too many", async () => {
    const [owner, stranger] = [await product.signUp(), await product.signUp()];
    const create = (initialWorkspaceIds: string[]) =>
      statusOf(owner, "POST", "/v1/account/api_keys", { metadata: { name: "Key" }, initialWorkspaceIds });
    expect(await create([owner.workspace.id, stranger.workspace.id])).toBe(403);
    expect(await create(Array(101).fill(owner.workspace.id))).toBe(400);
    expect((await owner.data("GET", "/v1/account/api_keys")).items).toHaveLength(1);
  });

  it("include a system key, which rotates, gains new workspaces, and cannot be deleted in any dialect", async () => {
    const owner = await product.signUp();
    const [system] = (await owner.data("GET", "/v1/account/api_keys?includeInfo=true")).items;
    expect(system).toMatchObject({
      spec: { system: true },
      info: { createdBy: { spec: { type: "PROFILE_TYPE_SYSTEM" } } },
    });
    const { id } = system.metadata;
    const key = product.client((await owner.data("POST", `/v1/account/api_keys/${id}:rotate`)).spec.token);
    expect((await key.data("GET", "/v1/workspaces")).items).toHaveLength(1);
    await owner.data("POST", "/api/v1/workspaces", { name: "Second" });
    expect((await key.data("GET", "/v1/workspaces")).items).toHaveLength(2);
    expect((await owner.send("DELETE", `/v1/account/api_keys/${id}`)).body.code).toBe(9);
    for (const base of ["/v1/api_keys", "/api/v1/api-keys", `/api/v1/workspaces/${owner.workspace.handle}/api-keys`]) {
      expect(await statusOf(owner, "DELETE", `${base}/${id}`)).toBe(400);
    }
    expect(await statusOf(key)).toBe(200);
  });
});

describe("one key store", () => {
  it.each([
    { scopes: ["read"] },
    { scopes: ["write"], expires_in_days: 3, budget: { usd: 5, period: "day" } },
    { scopes: ["admin"] },
    { scopes: ["read"], permissions: { secrets: ["read"], "a:b": ["c:d"] } },
    { permissions: { unknown: ["manage"] } },
  ])("shows %j in every listing, and writing it back changes nothing", async (fields) => {
    const owner = await product.signUp();
    const { id } = await nativeKey(product, owner, fields);
    const read = () => owner.data("GET", `/api/v1/api-keys/${id}`);
    const before = await read();
    for (const path of [
      "/v1/api_keys",
      "/v1/account/api_keys",
      `/api/v1/workspaces/${owner.workspace.handle}/api-keys`,
    ]) {
      expect((await owner.data("GET", path)).items.map((item) => parseId(item.id ?? item.metadata.id))).toContain(id);
    }
    await owner.data("PUT", `/api/v1/api-keys/${id}`, before);
    for (const path of [`/v1/api_keys/${id}`, `/v1/account/api_keys/${id}`]) {
      const shown = await owner.data("GET", path);
      await owner.data("PATCH", path, shown);
      await owner.data("PATCH", path, { ...shown, updateMask: "spec.permissions,metadata.labels" });
    }
    expect(await read()).toEqual(before);
  });

  it("never widens a key that is sent empty scopes, and narrows all of it by new ones", async () => {
    const owner = await product.signUp();
    const key = await nativeKey(product, owner, { scopes: ["write"], permissions: { secrets: ["manage"] } });
    expect(await statusOf(owner, "PATCH", `/api/v1/api-keys/${key.id}`, { scopes: [] })).toBe(422);
    await owner.data("PATCH", `/api/v1/api-keys/${key.id}`, { scopes: ["read"] });
    expect(await statusOf(key, "GET", `/api/v1/workspaces/${owner.workspace.id}/secrets`)).toBe(403);
  });
});
