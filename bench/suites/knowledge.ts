import assert from "node:assert/strict";
import { Base } from "../../test/knowledge/base.ts";
import { Product } from "../../test/support/product.ts";
import { Heap, INSPECTED } from "../support/heap.ts";
import { seeded } from "../support/random.ts";
import { median, milliseconds, type Row, type SuiteOptions } from "../support/row.ts";

const VOCABULARY = 50_000;
const WORDS_IN_CHUNK = 130;
const QUERIES = 60;

/** Made-up words whose frequencies fall as a language's do. The commonest are in nearly every chunk. */
function wordsOf(chunk: number): string[] {
  const random = seeded(chunk);
  return Array.from({ length: WORDS_IN_CHUNK }, () => `w${Math.floor(VOCABULARY ** random()).toString(26)}x`);
}

function manual(chunks: number): Buffer {
  const section = (chunk: number): Buffer => Buffer.from(`## Part ${chunk}\n\n${wordsOf(chunk).join(" ")}.\n\n`);
  return Buffer.concat(Array.from({ length: chunks }, (_, chunk) => section(chunk)));
}

/** One Markdown file into a fresh product, then searches for six words in a row of chunks all over it. */
async function measure(chunks: number) {
  const file = manual(chunks);
  const product = await new Product().start(INSPECTED);
  const heap = await Heap.of(product);
  try {
    const base = await Base.ofNewUser(product);
    let ingestMs = 0;
    let found = 0;
    const searchMs: number[] = [];
    const peakMb = await heap.peakDuring(async () => {
      ingestMs = await milliseconds(async () =>
        assert.equal((await base.upload("manual.md", file)).chunk_count, chunks),
      );
      for (let query = 0; query < QUERIES; query++) {
        const chunk = Math.floor((query * chunks) / QUERIES);
        const ms = await milliseconds(async () => {
          const results = await base.search(wordsOf(chunk).slice(40, 46).join(" "));
          if (results.some(({ metadata }) => metadata.heading === `Part ${chunk}`)) found++;
        });
        searchMs.push(ms);
      }
    });
    assert.ok(found >= 0.9 * QUERIES, `Only ${found} of ${QUERIES} searches found their chunk.`);
    const label = `${chunks.toLocaleString("en-US")} chunks`;
    return {
      ingest: { label, value: ingestMs / 1000, unit: "s" },
      search: { label, value: median(searchMs), unit: "ms" },
      slowest: Math.max(...searchMs),
      memory: { label, value: peakMb, unit: "MB" },
      megabytes: Math.round(file.length / 2 ** 20),
    };
  } finally {
    heap.close();
    await product.stop();
  }
}

export default async function knowledge({ quick }: SuiteOptions): Promise<Row[]> {
  const small = await measure(quick ? 500 : 10_000);
  const large = await measure(quick ? 5_000 : 100_000);
  return [
    {
      work: "Upload and index ten times the text",
      note: `one file of ${large.megabytes} MB`,
      measured: large.ingest,
      baseline: small.ingest,
      target: { atMost: 10 },
    },
    {
      work: "Keyword search in ten times the chunks",
      note: `median; slowest ${Math.round(large.slowest)} ms`,
      measured: large.search,
      baseline: small.search,
      target: { atMost: 10 },
    },
    { work: "Peak memory of the isolate, garbage included", measured: large.memory, baseline: small.memory },
    { work: "Peak memory against the isolate's 128 MB", measured: large.memory, target: { atMost: 128 } },
  ];
}
