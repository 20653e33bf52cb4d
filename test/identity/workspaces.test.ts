import { describe, expect, it, vi } from "vitest";
import { member, nativeKey, type Person, statusOf } from "../keys/support.ts";
import { PASSWORD } from "../support/product.ts";
import { useProduct } from "../support/use.ts";

const product = useProduct();

const pathOf = ({ workspace }: Person) => `/api/v1/workspaces/${workspace.id}`;
const invite = (by: Person, role = "viewer") => by.data("POST", `${pathOf(by)}/invitations`, { role });
const accept = (by: Person, token: string) => statusOf(by, "POST", `/api/v1/invitations/${token}/accept`);
const setRole = (by: Person, of: Person, role: string) =>
  statusOf(by, "PUT", `${pathOf(by)}/members/${of.user.id}/role`, { role });
const numbers = (count: number) => JSON.stringify(Array.from({ length: count }, () => crypto.randomUUID()));

describe("workspaces", () => {
  it("are created, listed, renamed and deleted, and answer to their handle at once", async () => {
    const owner = await product.signUp();
    const created = await owner.data("POST", "/api/v1/workspaces", { name: "Équipe Nord" });
    expect(created).toMatchObject({
      handle: expect.stringMatching(/^equipe-nord-/),
      role: "owner",
      public_access: true,
    });
    expect((await owner.data("GET", "/api/v1/workspaces")).items.map(({ id }) => id)).toEqual([
      created.id,
      owner.workspace.id,
    ]);
    const key = await nativeKey(product, owner, { workspace_id: created.id });
    await statusOf(key);
    await owner.data("PATCH", `/api/v1/workspaces/${created.handle}`, { handle: "north", public_access: false });
    expect(await key.data("GET", "/api/v1/workspaces/north")).toMatchObject({
      name: "Équipe Nord",
      public_access: false,
    });
    expect(await statusOf(owner, "POST", "/api/v1/workspaces", { name: "Other", handle: "north" })).toBe(409);
    expect(await statusOf(owner, "POST", "/api/v1/workspaces", { name: "Other", handle: created.id })).toBe(422);

    await owner.data("DELETE", "/api/v1/workspaces/north");
    expect(await statusOf(owner, "GET", `/api/v1/workspaces/${created.id}`)).toBe(403);
    expect(await statusOf(owner, "POST", "/api/v1/workspaces", { name: "Other", handle: "north" })).toBe(201);
    await vi.waitFor(
      async () => expect(await product.sql("select id from workspaces where id = ?", created.id)).toEqual([]),
      10_000,
    );
  });

  it("can all be deleted, and their owner still signs in and starts again", async () => {
    const owner = await product.signUp();
    await owner.data("DELETE", pathOf(owner));
    const login = await product
      .client()
      .data("POST", "/api/v1/auth/login", { email: owner.user.email, password: PASSWORD });
    expect(login.workspace).toBeNull();
    await owner.data("POST", "/api/v1/workspaces", { name: "Again" });
    expect(await statusOf(owner, "GET", "/api/v1/applications")).toBe(200);
  });

  it("made by an invited person go in an account of their own", async () => {
    const owner = await product.signUp();
    const guest = await member(product, owner, "viewer");
    expect((await owner.data("GET", "/v1/account/profiles")).items).toHaveLength(2);
    const own = await guest.data("POST", "/api/v1/workspaces", { name: "Mine" });
    expect(own.account_id).not.toBe((await owner.data("GET", pathOf(owner))).account_id);
    expect((await guest.data("GET", "/v1/account/api_keys")).items).toHaveLength(1);
  });

  it("stop at 500 in an account, 2,000 members and 500 open invitations", async () => {
    const [owner, guest] = [await product.signUp(), await product.signUp()];
    const { id, account_id } = await owner.data("GET", pathOf(owner));
    const { token } = await invite(owner);
    const seed = (into: string, values: string, count: number, ...bound: string[]) =>
      product.sql(`insert into ${into} select ${values} from json_each(?)`, ...bound, numbers(count));
    await seed(
      "workspaces (id, account_id, handle, name, created_at, updated_at)",
      "value, ?, value, 'W', 0, 0",
      499,
      account_id,
    );
    await seed(
      "invitations (id, workspace_id, token_hash, role, created_by, created_at, expires_at)",
      "value, ?, value, 'viewer', '', 0, 9e12",
      499,
      id,
    );
    await seed("users (id, account_id, email, name, created_at)", "value, ?, value, 'Seeded', 0", 1_999, account_id);
    await product.sql("insert into members select ?, id, 'viewer', 0 from users where name = 'Seeded'", id);
    expect(await statusOf(owner, "POST", "/api/v1/workspaces", { name: "One more" })).toBe(422);
    expect(await statusOf(owner, "POST", `${pathOf(owner)}/invitations`, { role: "viewer" })).toBe(422);
    expect(await accept(guest, token)).toBe(422);
  });
});

describe("an invitation", () => {
  it("is refused to someone who belongs to 500 workspaces", async () => {
    const [owner, guest] = [await product.signUp(), await product.signUp()];
    const { account_id } = await guest.data("GET", pathOf(guest));
    await product.sql(
      "insert into workspaces (id, account_id, handle, name, created_at, updated_at) select value, ?, value, 'Joined', 0, 0 from json_each(?)",
      account_id,
      numbers(499),
    );
    await product.sql(
      "insert into members select id, ?, 'viewer', 0 from workspaces where name = 'Joined'",
      guest.user.id,
    );
    expect(await accept(guest, (await invite(owner)).token)).toBe(422);
  });

  it("shows its offer, and lets exactly one person in, who is notified", async () => {
    const [owner, ...guests] = [await product.signUp(), await product.signUp(), await product.signUp()];
    const { token, url } = await invite(owner, "member");
    expect(url).toBe(`${product.url}/invite/${token}`);
    expect(await product.client().data("GET", `/api/v1/invitations/${token}`)).toMatchObject({
      role: "editor",
      workspace: owner.workspace,
    });
    expect(await accept(owner, token)).toBe(409);
    const outcomes = await Promise.all(guests.map((guest) => accept(guest, token)));
    expect(outcomes.toSorted()).toEqual([200, 404]);
    const joined = guests[outcomes.indexOf(200)];
    const { items } = await joined.data("GET", `${pathOf(owner)}/members`);
    expect(items).toMatchObject([
      { user_id: joined.user.id, email: joined.user.email, role: "editor" },
      { role: "owner" },
    ]);
    await vi.waitFor(async () => {
      expect((await joined.data("GET", "/api/v1/notifications")).items).toMatchObject([{ kind: "workspace_joined" }]);
    }, 10_000);
  });

  it("survives a registration that fails", async () => {
    const owner = await product.signUp();
    const { token } = await invite(owner);
    await expect(product.signUp({ email: owner.user.email, invitation: token })).rejects.toThrow("409");
    const guest = await product.signUp({ invitation: token });
    expect((await guest.data("GET", "/api/v1/workspaces")).items).toMatchObject([
      { id: owner.workspace.id, role: "viewer" },
    ]);
  });

  it("ends when withdrawn, when it expires, and when its maker could no longer make it", async () => {
    const [owner, guest] = [await product.signUp(), await product.signUp()];
    const admin = await member(product, owner, "admin");
    const key = await nativeKey(product, owner);
    const [withdrawn, expired, byAdmin] = [await invite(owner), await invite(owner), await invite(admin)];
    const byKey = await key.data("POST", `${pathOf(owner)}/invitations`, { role: "admin" });
    expect((await owner.data("GET", `${pathOf(owner)}/invitations`)).items).toHaveLength(4);
    await owner.data("DELETE", `${pathOf(owner)}/invitations/${withdrawn.id}`);
    await product.sql("update invitations set expires_at = expires_at - 7 * 86400000 where id = ?", expired.id);
    await setRole(owner, admin, "editor");
    await owner.data("DELETE", `/api/v1/api-keys/${key.id}`);
    for (const { token } of [withdrawn, expired, byAdmin, byKey]) expect(await accept(guest, token)).toBe(404);
  });
});

describe("roles", () => {
  it("keep ownership among owners, and the last owner in place", async () => {
    const owner = await product.signUp();
    const [admin, viewer] = [await member(product, owner, "admin"), await member(product, owner, "viewer")];
    const remove = (by: Person, who: Person) => statusOf(by, "DELETE", `${pathOf(owner)}/members/${who.user.id}`);
    expect([
      await setRole(admin, admin, "owner"),
      await setRole(admin, owner, "viewer"),
      await remove(admin, owner),
    ]).toEqual([403, 403, 403]);
    expect([
      await setRole(viewer, viewer, "admin"),
      await remove(viewer, admin),
      await statusOf(admin, "DELETE", pathOf(owner)),
    ]).toEqual([403, 403, 403]);
    expect([await setRole(owner, owner, "admin"), await remove(owner, owner)]).toEqual([409, 409]);
    expect([await remove(viewer, viewer), await setRole(owner, admin, "owner"), await remove(owner, owner)]).toEqual([
      200, 200, 200,
    ]);
    expect(await statusOf(owner, "GET", pathOf(owner))).toBe(403);
  });

  it("leave one owner when two demote each other, or both step down, at the same moment", async () => {
    const first = await product.signUp();
    const second = await member(product, first, "owner");
    for (const targets of [
      [second, first],
      [first, second],
      [second, first],
      [first, second],
    ]) {
      const outcomes = await Promise.all([setRole(first, targets[0], "admin"), setRole(second, targets[1], "admin")]);
      expect(outcomes.filter((status) => status === 200)).toHaveLength(1);
      const owners = (await first.data("GET", `${pathOf(first)}/members`)).items.filter(({ role }) => role === "owner");
      expect(owners).toHaveLength(1);
      await (owners[0].id === first.user.id ? setRole(first, second, "owner") : setRole(second, first, "owner"));
    }
  });
});
