import { beforeAll, expect, it } from "vitest";
import { member, nativeKey, type Person } from "../keys/support.ts";
import { useProduct } from "../support/use.ts";
import { create } from "../workflow/support.ts";
import { app, bundleOf, bundles, calls, says } from "./support.ts";

const product = useProduct();
const FILE = bundleOf({ applications: [app("A")] });
let owner: Person;

beforeAll(async () => {
  owner = await product.signUp();
  await bundles(owner).apply(FILE);
});

it("lets a viewer export, and change nothing", async () => {
  const viewer = bundles(owner, await member(product, owner, "viewer"));
  expect((await viewer.export()).applications).toHaveLength(1);
  expect(await viewer.apply(FILE)).toEqual([]);
  for (const [applications, grant] of [
    [[app("A"), app("B")], "applications:create"],
    [[app("A", { top_k: 1 })], "applications:update"],
    [[], "applications:delete"],
  ]) {
    const reply = await viewer.send(bundleOf({ applications }));
    expect([reply.status, reply.body.message]).toEqual([403, expect.stringContaining(grant as string)]);
  }
});

it("lets an editor delete only what they made, and writes nothing of a bundle that asks for more", async () => {
  const editor = bundles(owner, await member(product, owner, "editor"));
  expect((await editor.send(bundleOf({ knowledge_bases: [{ name: "K" }] }))).status).toBe(403);
  expect(await editor.named("knowledge", "K")).toBeUndefined();
  await editor.apply(bundleOf({ applications: [app("A"), app("Own")] }));
  expect(await editor.apply(FILE)).toEqual(["delete application Own"]);
});

it("holds a key to the kinds that it may use", async () => {
  const created = await owner.data("POST", "/v1/api_keys", {
    metadata: { name: "Knowledge" },
    spec: { permissions: ["manage:knowledge"] },
  });
  const key = product.client(created.spec.token);
  const own = bundles(owner, key);
  const options = { bundleKey: "docs" };
  expect(await own.apply(bundleOf({ knowledge_bases: [{ name: "D" }] }), options)).toEqual(["create knowledge_base D"]);
  expect((await own.export("?bundleKey=docs")).knowledge_bases).toHaveLength(1);
  expect((await key.send("GET", own.path)).status).toBe(403);
  expect((await own.send(FILE, { dry_run: true })).body.message).toContain("applications:read");
});

it("is closed to strangers and to keys that are bound to applications", async () => {
  const { id } = await bundles(owner).named("applications", "A");
  for (const client of [await product.signUp(), await nativeKey(product, owner, { application_ids: [id] })]) {
    expect((await client.send("GET", bundles(owner).path)).status).toBe(403);
    expect((await bundles(owner, client).send(bundleOf())).status).toBe(403);
  }
});

it("sees neither the names nor the key of another workspace", async () => {
  const other = bundles(await product.signUp());
  await bundles(owner).apply(bundleOf({ knowledge_bases: [{ name: "Ours" }] }), { bundleKey: "ours" });
  expect((await other.send(bundleOf({ applications: [app("B", { knowledge_bases: ["Ours"] })] }))).status).toBe(422);
  expect(await other.apply(bundleOf())).toEqual([]);
});

it("tells nothing of another workspace's workflow that a node pins", async () => {
  const theirs = await create(owner, says("private"));
  await owner.data("POST", `/api/v1/workflows/${theirs.id}/publish`);
  const stranger = await product.signUp();
  await create(stranger, calls({ workflow_id: theirs.id, version: 9 }));
  const here = bundles(stranger);
  expect((await here.send(await here.export())).body.message).toContain("will have 0 published here");
});
