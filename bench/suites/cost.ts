import { setTimeout as sleep } from "node:timers/promises";
import { Product } from "../../test/support/product.ts";
import { allEvents, textOf } from "../../test/support/sse.ts";
import { ANSWER } from "../support/answer.ts";
import { startProvider } from "../support/provider.ts";
import { median, milliseconds, type Row, type SuiteOptions } from "../support/row.ts";
import { newTenant } from "../support/tenant.ts";

/** US dollars a million, on Workers Paid, past the monthly allowances. */
const PRICE = { request: 0.3, cpuMs: 0.02, objectRequest: 0.15, objectGbSecond: 12.5, rowWritten: 1 };
const OBJECT_GB = 0.128;
/** Not measurable apart from the objects' own locally, so it is an allowance well above the whole turn's. */
const WORKER_CPU_MS = 10;
/** Longer than usage and indexes are buffered. */
const SETTLE_MS = 6_000;

const COUNTED = {
  d1Trips: "D1 round trips",
  d1RowsWritten: "D1 rows written",
  objectCalls: "object calls",
  alarms: "alarms",
  objectRowsWritten: "object rows written",
};
type Counts = Record<keyof typeof COUNTED, number>;

/** What a request and a turn ask of the platform, background writes included, and so what they cost. */
export default async function cost({ quick }: SuiteOptions): Promise<Row[]> {
  await using cleanup = new AsyncDisposableStack();
  const product = cleanup.adopt(await new Product().start({ probed: true }), (started) => started.stop());
  const provider = cleanup.use(await startProvider());
  const tenant = await newTenant(product);
  const application_id = await tenant.addApplication(provider.pacedBaseUrl);
  const client = product.client(tenant.key);

  async function countsOf(times: number, work: () => Promise<unknown>): Promise<Counts> {
    await sleep(SETTLE_MS);
    await product.probe();
    await work();
    await sleep(SETTLE_MS);
    const { counts } = (await product.probe()) as { counts: Counts };
    return Object.fromEntries(Object.entries(counts).map(([name, count]) => [name, count / times])) as Counts;
  }

  const durations: number[] = [];
  async function converse(turns: number): Promise<void> {
    const body = { application_id, session_id: crypto.randomUUID(), message: "Go on", stream: true };
    for (let turn = 0; turn < turns; turn++) {
      const ms = await milliseconds(async () => {
        const text = textOf(await allEvents(client.fetch("POST", "/api/v1/chat/completions", body)));
        if (text !== ANSWER) throw new Error(`A turn gave: ${text.slice(0, 200)}`);
      });
      durations.push(ms);
    }
  }

  await converse(1);
  const requests = quick ? 50 : 500;
  const request = await countsOf(requests, async () => {
    for (let count = 0; count < requests; count++) await client.data("GET", "/api/v1/auth/me");
  });
  const [sessions, turns] = quick ? [2, 2] : [10, 5];
  const turn = await countsOf(sessions * turns, () =>
    Promise.all(Array.from({ length: sessions }, () => converse(turns))),
  );

  const seconds = median(durations) / 1000;
  // Every row is taken to be deleted once too, which is billed as a write.
  const rows = 2 * (turn.d1RowsWritten + turn.objectRowsWritten);
  const dollars =
    PRICE.request +
    PRICE.cpuMs * WORKER_CPU_MS +
    PRICE.objectRequest * (turn.objectCalls + turn.alarms) +
    PRICE.objectGbSecond * OBJECT_GB * seconds +
    PRICE.rowWritten * rows;
  const table = (work: string, counts: Counts): Row[] =>
    Object.entries(COUNTED).map(([name, label]) => ({
      work,
      measured: { label, value: counts[name as keyof Counts], unit: "" },
    }));
  return [
    ...table("A request with a key", request),
    ...table("A turn", turn),
    {
      work: "A million turns",
      note: `${seconds.toFixed(1)} s each`,
      measured: { label: "Cloudflare", value: dollars, unit: "USD" },
    },
  ];
}
