import { expect, it } from "vitest";
import { LIMITS as APPLICATIONS } from "../../src/applications/limits.ts";
import { LIMITS as PLUGINS } from "../../src/plugins/limits.ts";
import { useProduct } from "../support/use.ts";

const product = useProduct();

it.each([
  ["applications", APPLICATIONS.applicationsPerWorkspace, { type: "chat" }],
  ["plugins", PLUGINS.pluginsPerWorkspace, { code: "export function run() {}", tools: [{ name: "run" }] }],
])("refuses more %s than a workspace may have", async (table, limit, fields) => {
  const owner = await product.signUp();
  const create = async (name: string) => (await owner.send("POST", `/api/v1/${table}`, { name, ...fields })).body;
  const { id } = (await create("First")).data;
  const columns = (await product.sql(`pragma table_info(${table})`)).map(({ name }) => `${name}`);
  await product.sql(
    `with recursive copies (n) as (select 1 union all select n + 1 from copies where n < ${limit - 2})
     insert into ${table} select ${columns.map((name) => (/^(id|name)$/.test(name) ? "n" : name))}
     from ${table}, copies where id = ?`,
    id,
  );
  expect((await create("Last")).code).toBe(201);
  expect(await create("One more")).toMatchObject({ code: 422, message: `A workspace has at most ${limit} ${table}.` });
});
