import { describe, expect, it } from "vitest";
import type { Client } from "../support/client.ts";
import { useProduct } from "../support/use.ts";
import { accountKey, member, nativeKey, statusOf } from "./support.ts";

const product = useProduct();

/** Every way to edit, rotate or delete a key. */
async function attemptsOn(
  client: Client,
  id: string,
  bases = ["/api/v1/api-keys", "/v1/api_keys", "/v1/account/api_keys"],
) {
  const statuses = new Set<number>();
  for (const base of bases) {
    const rotate = base.startsWith("/v1") ? ":rotate" : "/rotate";
    statuses.add(await statusOf(client, "PATCH", `${base}/${id}`, { name: "Mine", metadata: { name: "Mine" } }));
    statuses.add(await statusOf(client, "POST", `${base}/${id}${rotate}`));
    statuses.add(await statusOf(client, "DELETE", `${base}/${id}`));
  }
  return [...statuses].sort();
}

describe("a person", () => {
  it("mints no key beyond their role, in any dialect", async () => {
    const owner = await product.signUp();
    const [editor, viewer] = [await member(product, owner, "editor"), await member(product, owner, "viewer")];
    const rolePath = `/api/v1/workspaces/${owner.workspace.handle}/api-keys`;
    const refused: [string, object][] = [
      ["/api/v1/api-keys", { name: "K" }],
      ["/api/v1/api-keys", { name: "K", scopes: ["admin"] }],
      [rolePath, { name: "K", role: "viewer", permissions: { secrets: ["read"] } }],
      ["/v1/api_keys", { metadata: { name: "K" }, spec: { permissions: ["manage:agents"] } }],
      ["/v1/account/api_keys", { metadata: { name: "K" }, spec: { permissions: ["read:agents"] } }],
    ];
    for (const [path, body] of refused) expect(await statusOf(editor, "POST", path, body)).toBe(403);
    expect(await statusOf(viewer, "POST", "/api/v1/api-keys", { name: "K", scopes: ["read"] })).toBe(403);

    const key = await nativeKey(product, editor, { scopes: ["read", "write"] });
    expect(await statusOf(editor, "PATCH", `/api/v1/api-keys/${key.id}`, { scopes: ["*"] })).toBe(403);
    expect(await statusOf(editor, "PATCH", `/v1/api_keys/${key.id}`, { spec: { permissions: ["read:audit"] } })).toBe(
      403,
    );
  });

  it("lists a colleague's key but cannot touch it, except that an admin revokes it", async () => {
    const owner = await product.signUp();
    const [editor, other, admin] = await Promise.all(
      ["editor", "editor", "admin"].map((role) => member(product, owner, role)),
    );
    const key = await nativeKey(product, editor, { scopes: ["read"] });
    const path = `/api/v1/api-keys/${key.id}`;
    expect((await other.data("GET", "/api/v1/api-keys")).items[0].id).toBe(key.id);
    expect(await attemptsOn(other, key.id)).toEqual([403]);
    for (const suffix of ["", "/stats", "/logs"]) expect(await statusOf(other, "GET", path + suffix)).toBe(403);
    expect(await statusOf(admin, "POST", `${path}/rotate`)).toBe(403);
    expect(await attemptsOn(await product.signUp(), key.id)).toEqual([404]);
    await admin.data("DELETE", path);
    expect(await statusOf(key)).toBe(401);
  });

  it("who administers one workspace of an account key can take only that one from it", async () => {
    const owner = await product.signUp();
    const admin = await member(product, owner, "admin");
    const second = await owner.data("POST", "/api/v1/workspaces", { name: "Second" });
    const key = await accountKey(product, owner, [owner.workspace.id, second.id]);
    expect((await admin.send("GET", "/v1/api_keys?includeInfo=true")).text).not.toContain("Second");
    await admin.data("DELETE", `/api/v1/api-keys/${key.id}`);
    expect((await key.data("GET", "/api/v1/auth/me")).workspaces.map(({ id }) => id)).toEqual([second.id]);
  });

  it("who is an admin of the account still needs a key's rights in all its workspaces", async () => {
    const owner = await product.signUp();
    const deputy = await member(product, owner, "admin");
    const second = await owner.data("POST", "/api/v1/workspaces", { name: "Second" });
    const wide = await accountKey(product, owner, [owner.workspace.id, second.id]);
    expect(await statusOf(deputy, "GET", "/v1/account/api_keys")).toBe(403);
    await owner.data("PUT", `/api/v1/account/admins/${deputy.user.id}`);
    expect(await attemptsOn(deputy, wide.id, ["/v1/account/api_keys"])).toEqual([403]);

    const own = await accountKey(product, deputy, [owner.workspace.id]);
    const grant = [`/v1/account/api_keys/${own.id}/workspaces`, { workspaceId: second.id }] as const;
    expect(await statusOf(deputy, "POST", ...grant)).toBe(403);
    expect((await owner.send("POST", ...grant)).body.code).toBe(9);
    expect(await statusOf(own, "GET", "/v1/account/api_keys")).toBe(200);
    expect(await statusOf(deputy, "DELETE", `/api/v1/account/admins/${owner.user.id}`)).toBe(409);
    await owner.data("DELETE", `/api/v1/account/admins/${deputy.user.id}`);
    expect(await statusOf(own, "GET", "/v1/account/api_keys")).toBe(403);
  });
});

describe("a key", () => {
  it("that manages keys reaches only those within its own rights", async () => {
    const owner = await product.signUp();
    const manager = await nativeKey(product, owner, { permissions: { keys: ["manage"], agents: ["read"] } });
    const wide = await nativeKey(product, owner);
    expect(await attemptsOn(manager, wide.id)).toEqual([403]);
    expect(await statusOf(manager, "POST", "/v1/api_keys", { metadata: { name: "K" }, spec: {} })).toBe(403);
    expect(await statusOf(manager, "PATCH", `/api/v1/api-keys/${manager.id}`, { scopes: ["read"] })).toBe(403);
    const narrow = await nativeKey(product, manager, { permissions: { applications: ["read"] } });
    expect(await attemptsOn(manager, narrow.id, ["/v1/api_keys"])).toEqual([200]);
  });

  it("with an expiry, a budget or applications manages no keys or members", async () => {
    const owner = await product.signUp();
    const application = await owner.data("POST", "/api/v1/applications", { name: "App", type: "chat" });
    const base = `/api/v1/workspaces/${owner.workspace.id}`;
    for (const confined of [
      { expires_in_days: 1 },
      { budget: { usd: 1, period: "day" } },
      { application_ids: [application.id] },
    ]) {
      const key = await nativeKey(product, owner, { scopes: ["admin"], ...confined });
      expect(await attemptsOn(key, key.id)).toEqual([403]);
      expect(await statusOf(key, "POST", "/api/v1/api-keys", { name: "K", scopes: ["read"] })).toBe(403);
      expect(await statusOf(key, "POST", `${base}/invitations`, { role: "viewer" })).toBe(403);
    }
  });

  it("that is bound to applications reaches nothing that serves the others, whatever its scopes", async () => {
    const owner = await product.signUp();
    const application = await owner.data("POST", "/api/v1/applications", { name: "App", type: "chat" });
    const key = await nativeKey(product, owner, { scopes: ["admin"], application_ids: [application.id] });
    const { id } = owner.workspace;
    for (const [method, path] of [
      ["GET", "/api/v1/plugins"],
      ["GET", "/api/v1/channels"],
      ["GET", "/api/v1/system/audit-logs"],
      ["GET", `/api/v1/workspaces/${id}/secrets`],
      ["GET", `/api/v1/workspaces/${id}/members`],
      ["POST", `/v1/workspaces/${id}/ai_provider_keys`],
      ["POST", `/api/v1/workspaces/${id}/knowledge`],
      ["POST", "/api/v1/workflows"],
    ]) {
      const { status, text } = await key.send(method, path);
      expect([status, text], path).toEqual([403, expect.stringContaining("bound to applications")]);
    }
  });

  it("of one workspace never reaches the account or an account key", async () => {
    const owner = await product.signUp();
    const key = await nativeKey(product, owner);
    const target = await accountKey(product, owner, [owner.workspace.id]);
    expect(await attemptsOn(key, target.id)).toEqual([403]);
    expect(await statusOf(key, "GET", "/v1/account/api_keys")).toBe(403);
    const second = await owner.data("POST", "/api/v1/workspaces", { name: "Second" });
    const granted = await owner.send("POST", `/v1/account/api_keys/${key.id}/workspaces`, { workspaceId: second.id });
    expect(granted.body.code).toBe(9);
  });

  it("of the account sees and changes only the keys that it covers, and never the system key", async () => {
    const owner = await product.signUp();
    const [system] = (await owner.data("GET", "/v1/account/api_keys")).items;
    const full = await accountKey(product, owner, [owner.workspace.id]);
    expect(await statusOf(full, "PUT", `/v1/account/api_keys/${system.metadata.id}/rotate`)).toBe(403);

    const narrow = await accountKey(product, owner, [], { permissions: ["manage:keys"] });
    const empty = await accountKey(product, owner);
    const listed = async (client: Client, query = "") =>
      (await client.data("GET", `/v1/account/api_keys${query}`)).items.map(({ metadata }) => metadata.id);
    expect(await listed(empty)).toEqual([empty.id, narrow.id]);
    await accountKey(product, owner);
    expect(await listed(narrow, "?limit=1")).toEqual([narrow.id]);
    expect(await attemptsOn(empty, full.id, ["/v1/account/api_keys"])).toEqual([403]);
    expect(await attemptsOn(narrow, empty.id, ["/v1/account/api_keys"])).toEqual([403]);
    const grant = { workspaceId: owner.workspace.id };
    expect(await statusOf(empty, "POST", `/v1/account/api_keys/${empty.id}/workspaces`, grant)).toBe(403);
  });

  it("invites nobody to more than it has, and never grants or takes ownership", async () => {
    const owner = await product.signUp();
    const editor = await member(product, owner, "editor");
    const base = `/api/v1/workspaces/${owner.workspace.id}`;
    const recruiter = await nativeKey(product, owner, { scopes: ["read"], permissions: { members: ["manage"] } });
    expect(await statusOf(recruiter, "POST", `${base}/invitations`, { role: "editor" })).toBe(403);
    expect(await statusOf(recruiter, "POST", `${base}/invitations`, { role: "viewer" })).toBe(201);
    const full = await nativeKey(product, owner);
    expect(await statusOf(full, "POST", `${base}/invitations`, { role: "owner" })).toBe(403);
    expect(await statusOf(full, "PUT", `${base}/members/${editor.user.id}/role`, { role: "owner" })).toBe(403);
    expect(await statusOf(full, "DELETE", `${base}/members/${owner.user.id}`)).toBe(403);
    expect(await statusOf(full, "DELETE", base)).toBe(403);
  });
});
