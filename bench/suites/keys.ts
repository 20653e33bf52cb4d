import { setTimeout } from "node:timers/promises";
import { Product } from "../../test/support/product.ts";
import { requestsPerSecond } from "../support/load.ts";
import { startPeer } from "../support/peer.ts";
import { alternate, milliseconds, type Row, type SuiteOptions } from "../support/row.ts";

const PATH = "/api/v1/auth/me";
const FEW = 10;
const SEEDED_A_STEP = 10_000;
/** Long enough for the last log entries to be written, so that this work is not charged to the next side. */
const SETTLE_MS = 1_200;

/** A request that a key authenticates, limits and logs: beside a bare Hono route, and among few and many keys. */
export default async function keys({ quick }: SuiteOptions): Promise<Row[]> {
  const [stored, seconds, rounds] = quick ? [SEEDED_A_STEP, 1, 1] : [100_000, 3, 3];
  await using bare = await startPeer("bare-hono");
  await using few = await withKeys(FEW);
  await using many = await withKeys(stored);
  const sides = (seconds: number) => ({
    bare: () => requestsPerSecond({ url: bare.url, expect: "success", seconds }),
    few: () => few.load(seconds),
    many: () => many.load(seconds),
  });
  await alternate(1, sides(1));
  const rate = await alternate(rounds, sides(seconds));
  await Promise.all([few.checkLogs(), many.checkLogs()]);
  const first = await alternate(quick ? 5 : 41, { few: few.firstUse, many: many.firstUse });
  const [fewKeys, manyKeys] = [`${FEW} keys`, `${stored.toLocaleString("en-US")} keys`];
  return [
    {
      work: "Request checked, limited and logged by key",
      measured: { label: "Edgewise", value: rate.few, unit: "requests/s" },
      baseline: { label: "bare Hono route", value: rate.bare, unit: "requests/s" },
      target: { atLeast: 0.3 },
      note: "one key, 16 connections",
    },
    {
      work: "The same, with many keys stored",
      measured: { label: manyKeys, value: rate.many, unit: "requests/s" },
      baseline: { label: fewKeys, value: rate.few, unit: "requests/s" },
      target: { atLeast: 0.8 },
    },
    {
      work: "First request after a key has changed",
      measured: { label: manyKeys, value: first.many, unit: "ms" },
      baseline: { label: fewKeys, value: first.few, unit: "ms" },
      target: { atMost: 1.2 },
      note: "reads the key from D1",
    },
  ];
}

/** A product whose one workspace has `count` keys: the system key, the one in use, and seeded rows. */
async function withKeys(count: number) {
  const product = await new Product().start();
  const owner = await product.signUp();
  const { id, key } = await owner.data("POST", "/api/v1/api-keys", { name: "Bench", rate_limit: 10_000_000 });
  for (let left = count - 2; left > 0; left -= SEEDED_A_STEP) {
    await product.sql(
      `insert into api_keys (id, account_id, workspace_id, user_id, name, rights, rate_limit, verifier, created_at, updated_at)
       select value, account_id, workspace_id, user_id, 'Seeded', rights, rate_limit, 'sha256:' || value, 0, 0
       from api_keys, json_each(?) where api_keys.id = ?`,
      JSON.stringify(Array.from({ length: Math.min(left, SEEDED_A_STEP) }, () => crypto.randomUUID())),
      id,
    );
  }
  await product.sql("insert into api_key_workspaces select workspace_id, id from api_keys where name = 'Seeded'");
  const client = product.client(key);
  let served = 0;
  return {
    async load(seconds: number): Promise<number> {
      const rate = await requestsPerSecond({
        url: product.url + PATH,
        headers: { "x-api-key": key },
        expect: id,
        seconds,
      });
      served += Math.floor(rate * seconds);
      await setTimeout(SETTLE_MS);
      return rate;
    },
    async checkLogs(): Promise<void> {
      const [logs] = await product.sql("select count(*) as count from api_key_logs");
      const { usage_count } = await owner.data("GET", `/api/v1/api-keys/${id}`);
      if (usage_count < served || logs?.count !== usage_count) {
        throw new Error(`Of at least ${served} requests, ${usage_count} were counted and ${logs?.count} logged.`);
      }
    },
    async firstUse(): Promise<number> {
      await owner.data("PATCH", `/api/v1/api-keys/${id}`, { description: crypto.randomUUID() });
      return milliseconds(() => client.data("GET", PATH));
    },
    [Symbol.asyncDispose]: () => product.stop(),
  };
}
