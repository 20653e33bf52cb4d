import * as fc from "fast-check";
import { expect, it } from "vitest";
import { readCsv } from "../../src/knowledge/formats/csv.ts";
import { readHtml } from "../../src/knowledge/formats/html.ts";
import type { Block, Pieces } from "../../src/knowledge/formats/reading.ts";
import { readMarkdown } from "../../src/knowledge/formats/text.ts";
import { Chunker } from "../../src/knowledge/ingest/chunker.ts";
import { Estimator, quantise, rotate, similarity } from "../../src/knowledge/store/quantise.ts";
import { partsOf } from "../../src/knowledge/upload/multipart.ts";

const SEEDED = { seed: 1, numRuns: 200 };

async function* inPieces<Whole extends string | Uint8Array>(whole: Whole, size: number): AsyncGenerator<Whole> {
  for (let at = 0; at < whole.length; at += size) yield whole.slice(at, at + size) as Whole;
}

async function blocksOf(pieces: Pieces): Promise<Block[]> {
  const blocks: Block[] = [];
  for await (const piece of pieces) blocks.push(...piece);
  return blocks;
}

const madeOf = (...parts: string[]) =>
  fc.array(fc.constantFrom(...parts), { maxLength: 150, size: "max" }).map((list) => list.join(""));

it("chunks fit their size, and hold every letter in order", async () => {
  const text = madeOf("word", "x".repeat(70), " ", " ", ". ", "\n", "健康。", "𠀀", " | ");
  const block = fc.record({
    kind: fc.constantFrom("text", "row", "record", "code", "heading"),
    text,
    level: fc.nat(3),
    language: fc.constant(""),
  });
  const letters = (texts: string[]) => texts.join("").replace(/\P{L}/gu, "");
  const property = fc.property(
    fc.array(block),
    fc.integer({ min: 50, max: 300 }),
    fc.nat(25),
    (blocks, size, overlap) => {
      const chunked = (repeated: number): string[] => {
        const chunker = new Chunker(size, repeated);
        return [...blocks.flatMap((each) => [...chunker.add(each)]), ...chunker.flush()].map(({ content }) => content);
      };
      expect(letters(chunked(0))).toBe(letters(blocks.map((each) => each.text)));
      expect(chunked(overlap).filter((content) => content.length > size || !content.isWellFormed())).toEqual([]);
    },
  );
  await fc.assert(property, SEEDED);
});

it("a chunk begins with the end of the one before", () => {
  const chunker = new Chunker(60, 25);
  const text = "The first thing is said here. Then a second. And after that comes a third.";
  expect([...chunker.add({ kind: "text", text }), ...chunker.flush()].map(({ content }) => content)).toEqual([
    "The first thing is said here. Then a second.",
    "Then a second. And after that comes a third.",
  ]);
});

it("a multipart file arrives unchanged, however the body is cut", async () => {
  const content = madeOf("\r\n", "--", "--edg", "e", "\r", "é").filter((text) => !`\r\n${text}`.includes("\r\n--edge"));
  const property = fc.asyncProperty(content, fc.integer({ min: 1, max: 40 }), async (text, size) => {
    const body = `--edge\r\nContent-Disposition: form-data; filename="a;b.txt"; name="file"\r\n\r\n${text}\r\n--edge--\r\n`;
    const found = [];
    for await (const part of partsOf(inPieces(Buffer.from(body), size), 'multipart/form-data; boundary="edge"')) {
      found.push([part.name, part.filename, Buffer.concat(await Array.fromAsync(part.body)).toString()]);
    }
    expect(found).toEqual([["file", "a;b.txt", text]]);
  });
  await fc.assert(property, SEEDED);
});

it("CSV cells come back as written, however the text is cut", async () => {
  const value = madeOf("a", '"', ",", ";", "\t", "\n", " ").map((text) => `v${text.slice(0, 12)}`);
  const property = fc.asyncProperty(
    fc.array(fc.tuple(value, value), { minLength: 1 }),
    fc.constantFrom(",", ";", "\t"),
    fc.integer({ min: 1, max: 200 }),
    async (rows, separator, size) => {
      const lines = [["x", "y"], ...rows].map((row) =>
        row.map((cell) => `"${cell.replaceAll('"', '""')}"`).join(separator),
      );
      const tidy = (cell: string) => cell.replace(/\s+/g, " ").trim();
      expect(await blocksOf(readCsv(inPieces(lines.join("\n"), size)))).toEqual(
        rows.map(([x, y]) => ({ kind: "record", text: `x: ${tidy(x)} | y: ${tidy(y)}` })),
      );
    },
  );
  await fc.assert(property, SEEDED);
});

it.each([
  ["Markdown", readMarkdown, madeOf("zz", "\n", "\n", "# ", "```\n", "|", "|---|\n", "===", "---", " ")],
  [
    "HTML",
    readHtml,
    madeOf(
      "zz",
      "<table>",
      "</table>",
      "<tr>",
      "</tr>",
      "<td>",
      "</td>",
      "<th>",
      "<h1>",
      "</h1>",
      "<pre>",
      "<p>",
      "<li>",
    ),
  ],
])("%s loses no word, however badly it is formed", async (_, read, markup) => {
  const property = fc.asyncProperty(markup, fc.integer({ min: 1, max: 50 }), async (source, size) => {
    let count = 0;
    const numbered = source.replace(/zz(?![^\n]*```)/g, () => `(${count++})`).replace(/```\n/g, "\n```\n");
    const text = JSON.stringify(await blocksOf(read(inPieces(numbered, size))));
    expect(Array.from({ length: count }, (_, n) => `(${n})`).filter((word) => !text.includes(word))).toEqual([]);
  });
  await fc.assert(property, SEEDED);
});

it.each([3, 384, 1_536])(
  "a stored vector of %i dimensions keeps its cosines, and its sketch bounds them",
  (dimensions) => {
    // One outsized dimension, as some models have.
    const vectorOf = (seed: number) =>
      Float32Array.from({ length: dimensions }, (_, at) =>
        at === 0 ? 9 : (Math.sin(seed * 12.9898 + at * 78.233) * 43_758.5453) % 1,
      );
    const dot = (a: Float32Array, b: Float32Array) => a.reduce((sum, value, at) => sum + value * b[at], 0);
    const query = vectorOf(0);
    const estimator = new Estimator(rotate(query));
    let exceeded = 0;
    for (let seed = 1; seed <= 300; seed++) {
      const vector = vectorOf(seed);
      const cosine = dot(query, vector) / Math.sqrt(dot(query, query) * dot(vector, vector));
      const { bytes, bits, fidelity } = quantise(rotate(vector));
      expect(similarity(rotate(query), bytes.buffer as ArrayBuffer)).toBeCloseTo(cosine, 2);
      if (estimator.upperBound(new Int32Array(bits.buffer), 0, fidelity) < cosine) exceeded++;
    }
    expect(exceeded).toBeLessThan(6);
  },
);
