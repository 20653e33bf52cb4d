import { beforeAll, describe, expect, it } from "vitest";
import { type Person, statusOf } from "../keys/support.ts";
import { useProduct } from "../support/use.ts";

const product = useProduct();

const SECRET = { name: "TOKEN", value: "a-made-up-value", hosts: ["api.example.com", "*.example.org"] };
const pathOf = ({ workspace }: Person) => `/api/v1/workspaces/${workspace.id}/secrets`;

describe("a workspace secret", () => {
  it("is written and never read, and takes a new host only with its value", async () => {
    const owner = await product.signUp();
    const path = pathOf(owner);
    const created = await owner.data("POST", path, SECRET);
    expect(JSON.stringify(created)).not.toContain(SECRET.value);
    expect([await owner.data("GET", `${path}/TOKEN`), ...(await owner.data("GET", path)).items]).toEqual([
      created,
      created,
    ]);
    expect(await statusOf(owner, "POST", path, SECRET)).toBe(409);

    const change = (body: object) => statusOf(owner, "PATCH", `${path}/${created.id}`, body);
    expect(await change({ hosts: ["api.example.com"] })).toBe(200);
    expect(await change({ hosts: SECRET.hosts })).toBe(422);
    expect(await change({ hosts: SECRET.hosts, value: SECRET.value })).toBe(200);
    await owner.data("DELETE", `${path}/TOKEN`);
    expect(await statusOf(owner, "GET", `${path}/TOKEN`)).toBe(404);
  });

  let tenant: Person;
  beforeAll(async () => {
    tenant = await product.signUp();
  });

  it.each([
    [{ name: "with space" }, "name"],
    [{ name: "n".repeat(101) }, "name"],
    [{ value: "v".repeat(16_385) }, "value"],
    [{ hosts: [] }, "hosts"],
    [{ hosts: ["https://example.com"] }, "hosts.0"],
    [{ hosts: ["*.com"] }, "hosts.0"],
    [{ hosts: Array(51).fill("example.com") }, "hosts"],
  ])("is refused for bad input %#, which names the field and not the value", async (fields, field) => {
    const sent = { ...SECRET, ...fields };
    const { body, text } = await tenant.send("POST", pathOf(tenant), sent);
    expect(body).toMatchObject({ code: 422, message: expect.stringContaining(`'${field}'`) });
    expect(text).not.toContain(sent.value);
  });

  it("is refused past 500 in a workspace", async () => {
    const owner = await product.signUp();
    await product.sql(
      `insert into secrets (id, workspace_id, name, hosts, sealed_value, created_at, updated_at)
       select value, ?, value, '[]', '', 0, 0 from json_each(?)`,
      owner.workspace.id,
      JSON.stringify(Array.from({ length: 499 }, (_, index) => `S${index}`)),
    );
    expect(await statusOf(owner, "POST", pathOf(owner), SECRET)).toBe(201);
    expect(await statusOf(owner, "POST", pathOf(owner), { ...SECRET, name: "ONE_MORE" })).toBe(422);
  });
});
