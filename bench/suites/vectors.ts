import assert from "node:assert/strict";
import { Base } from "../../test/knowledge/base.ts";
import { sendJson } from "../../test/support/loopback.ts";
import { Product } from "../../test/support/product.ts";
import { MODEL, Provider } from "../../test/support/provider.ts";
import { Heap, INSPECTED } from "../support/heap.ts";
import { seeded } from "../support/random.ts";
import { median, milliseconds, type Row, type SuiteOptions } from "../support/row.ts";

const DIMENSIONS = 1_536;
const CLUSTERS = 100;
const QUERIES = 50;
const TOP = 10;

/** Close to normally distributed, with a variance of 1. */
function noise(seed: number): Float32Array {
  const random = seeded(seed);
  const values = new Float32Array(DIMENSIONS);
  for (let at = 0; at < DIMENSIONS; at++) values[at] = 2 * (random() + random() + random() - 1.5);
  return values;
}

const CENTRES = Array.from({ length: CLUSTERS }, (_, cluster) => noise(-1 - cluster));

/**
 * The vector of item `n`. The cosine between two members runs from 0.3 in the loosest cluster to 0.95 in the
 * tightest, where the ten nearest are hardest to tell from the rest. Whole numbers keep the provider's JSON short.
 */
function vectorOf(n: number): Float32Array {
  const cluster = n % CLUSTERS;
  const cosine = 0.3 + (0.65 * cluster) / (CLUSTERS - 1);
  const [shared, own] = [Math.sqrt(cosine), Math.sqrt(1 - cosine)];
  const [centre, vector] = [CENTRES[cluster], noise(n)];
  for (let at = 0; at < DIMENSIONS; at++) vector[at] = Math.round(300 * (shared * centre[at] + own * vector[at]));
  return vector;
}

function dot(a: Float32Array, b: Float32Array): number {
  let sum = 0;
  for (let at = 0; at < DIMENSIONS; at++) sum += a[at] * b[at];
  return sum;
}

/** Each query's nearest items, by a scan of them all at full precision. */
function exactNearest(count: number, queries: number[]): number[][] {
  const searches = queries.map((n) => ({ vector: vectorOf(n), best: [] as { n: number; score: number }[] }));
  for (let n = 0; n < count; n++) {
    const vector = vectorOf(n);
    const length = Math.sqrt(dot(vector, vector));
    for (const { vector: query, best } of searches) {
      const score = dot(query, vector) / length;
      if (best.length === TOP && score <= best[TOP - 1].score) continue;
      best.push({ n, score });
      best.sort((a, b) => b.score - a.score).splice(TOP);
    }
  }
  return searches.map(({ best }) => best.map(({ n }) => n));
}

const numberIn = (text: string): number => Number(/\d+/.exec(text)?.[0]);

export default async function vectors({ quick }: SuiteOptions): Promise<Row[]> {
  const count = quick ? 2_000 : 100_000;
  // Fresh members of clusters of every tightness, none of them stored.
  const queries = Array.from({ length: QUERIES }, (_, at) => count + 1 + (at * CLUSTERS) / QUERIES);
  const exact = exactNearest(count, queries);

  const provider = await new Provider().start();
  provider.otherwise = ({ body }, response) => {
    provider.requests.length = 0;
    sendJson(response, {
      data: body.input.map((text, index) => ({ index, embedding: Array.from(vectorOf(numberIn(text))) })),
    });
  };
  const product = await new Product().start(INSPECTED);
  const heap = await Heap.of(product);
  try {
    const owner = await product.signUp();
    await provider.addTo(owner);
    const base = await Base.create(owner, { embedding_model: MODEL });
    const file = Array.from({ length: count }, (_, n) => `# Item ${n}\n\nText.\n\n`).join("");
    let ingestMs = 0;
    const ingestMb = await heap.peakDuring(async () => {
      ingestMs = await milliseconds(async () => assert.equal((await base.upload("items.md", file)).chunk_count, count));
    });

    let recalled = 0;
    const searchMs: number[] = [];
    const searchMb = await heap.peakDuring(async () => {
      for (const [at, n] of queries.entries()) {
        const ms = await milliseconds(async () => {
          const results = await base.search(`Item ${n}`, { search_mode: "vector", top_k: TOP });
          recalled += results.filter(({ content }) => exact[at].includes(numberIn(content))).length;
        });
        searchMs.push(ms);
      }
    });
    const label = `${count.toLocaleString("en-US")} × ${DIMENSIONS.toLocaleString("en-US")}`;
    const fits = { atMost: 128 };
    return [
      {
        work: `Vector search: share of an exact scan's top ${TOP}`,
        measured: { label, value: (100 * recalled) / (QUERIES * TOP), unit: "%" },
        target: { atLeast: 95 },
      },
      {
        work: "Vector search: time, with the query's embedding",
        note: `median; slowest ${Math.round(Math.max(...searchMs))} ms`,
        measured: { label, value: median(searchMs), unit: "ms" },
      },
      { work: "Vector search: peak memory", measured: { label, value: searchMb, unit: "MB" }, target: fits },
      { work: "Embed and index, with a loopback provider", measured: { label, value: ingestMs / 1000, unit: "s" } },
      { work: "Embed and index: peak memory", measured: { label, value: ingestMb, unit: "MB" }, target: fits },
    ];
  } finally {
    heap.close();
    await product.stop();
    await provider.stop();
  }
}
