import { setTimeout as sleep } from "node:timers/promises";
import { Product } from "../../test/support/product.ts";
import { Provider } from "../../test/support/provider.ts";
import { makeWorld, type World } from "../../test/support/world.ts";
import { alternate, milliseconds, type Row, type SuiteOptions } from "../support/row.ts";

const ID = "printf('%08x-0000-4000-8000-000000000000', n)";
/** Daily totals pile up in the past: ten times the data is ten times the days. */
const DAY = "date('now', -(n / 10) || ' days')";

/** For each table, the columns that differ between copies of one real row. */
const COPIES: Record<string, Record<string, string>> = {
  applications: { id: ID, name: ID },
  workflows: { id: ID, name: ID },
  api_keys: { id: ID },
  api_key_workspaces: { key_id: ID },
  chat_sessions: { id: ID, key: ID, revision: ID },
  executions: { id: ID },
  audit_logs: { id: ID },
  api_key_logs: { id: "null" },
  request_totals: { date: DAY, endpoint: "n % 10" },
  model_totals: { date: DAY, model: "n % 10" },
};

const READS: Record<string, string> = {
  "A page of applications": "/api/v1/applications",
  "A page of workflows": "/api/v1/workflows",
  "A page of keys": "/api/v1/api-keys",
  "A page of sessions": "/api/v1/chat/sessions",
  "A page of workflow runs": "/api/v1/executions",
  "A page of the audit log": "/api/v1/system/audit-logs",
  "A page of a key's log": "/api/v1/api-keys/{id}/logs",
  "A key's statistics for 90 days": "/api/v1/api-keys/{id}/stats?days=90",
  "A workspace's usage for 90 days": "/api/v1/workspaces/{workspace_id}/usage?days=90",
};

/** Lists and statistics, beside the same with a tenth of the rows. The `knowledge` suite does this for search. */
export default async function growth({ quick }: SuiteOptions): Promise<Row[]> {
  await using cleanup = new AsyncDisposableStack();
  const provider = cleanup.adopt(await new Provider().start(), (started) => started.stop());
  const start = async (rows: number): Promise<World> =>
    grow(
      cleanup.adopt(await new Product().start(), (started) => started.stop()),
      provider,
      rows,
    );
  const size = quick ? 1_000 : 10_000;
  const [small, large] = [await start(size), await start(10 * size)];

  const rows: Row[] = [];
  for (const [work, path] of Object.entries(READS)) {
    const read = ({ owner, path: aim }: World): Promise<number> =>
      milliseconds(async () => {
        const reply = await owner.data("GET", aim(path));
        const entries: unknown[] = reply.items ?? reply.by_day ?? reply.daily;
        if (entries.length < 50) throw new Error(`${path} gave only ${entries.length} entries.`);
      });
    const ms = await alternate(quick ? 5 : 41, { small: () => read(small), large: () => read(large) });
    rows.push({
      work,
      measured: { label: `${(10 * size).toLocaleString("en-US")} rows`, value: ms.large, unit: "ms" },
      baseline: { label: `${size.toLocaleString("en-US")} rows`, value: ms.small, unit: "ms" },
      target: { atMost: 1.5 },
    });
  }
  return rows;
}

/** One tenant with `rows` rows in each table. */
async function grow(product: Product, provider: Provider, rows: number): Promise<World> {
  const world = await makeWorld(product, provider);
  await product.client(world.made.key.key).data("GET", "/api/v1/auth/me");
  for (const [table, differing] of Object.entries(COPIES)) {
    const original = `select * from ${table} ${table === "api_keys" ? `where id = '${world.made.key.id}'` : ""} order by 1 desc limit 1`;
    // Usage arrives in the background.
    while ((await product.sql(original)).length === 0) await sleep(200);
    const columns = (await product.sql(`pragma table_info(${table})`)).map(({ name }) => `${name}`);
    await product.sql(
      `with recursive numbers(n) as (select 1 union all select n + 1 from numbers where n < ${rows})
       insert into ${table} select ${columns.map((name) => differing[name] ?? `"${name}"`)} from (${original}), numbers`,
    );
  }
  return world;
}
