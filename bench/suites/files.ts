import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { PDFDocument, PDFName, StandardFonts } from "pdf-lib";
import { LIMITS } from "../../src/knowledge/limits.ts";
import { Base } from "../../test/knowledge/base.ts";
import { docx, paragraph, run, withDrawings, xlsx } from "../../test/knowledge/files.ts";
import { Product } from "../../test/support/product.ts";
import { Heap, INSPECTED } from "../support/heap.ts";
import type { Row, SuiteOptions } from "../support/row.ts";

/** A local isolate has no limit, and so leaves its garbage lying. With these it collects, or else ends. */
const HEAP_CAP = "--max-old-space-size=96 --max-semi-space-size=4";
const SENTENCE = "The pump is checked each spring, and its seals are changed when they show wear.";

/** Pages of text, filled up to `bytes` with a picture on each. */
async function pdf(bytes: number, pages: number): Promise<Uint8Array> {
  const document = await PDFDocument.create();
  const font = await document.embedFont(StandardFonts.Helvetica);
  const image = { Type: "XObject", Subtype: "Image", Width: 1, Height: 1 };
  for (let number = 0; number < pages; number++) {
    const page = document.addPage();
    page.drawText(`${number} ${SENTENCE}\n`.repeat(15), { x: 50, y: 800, size: 11, lineHeight: 14, font });
    const picture = document.context.stream(randomBytes(Math.floor(bytes / pages) - 800), image);
    page.node.setXObject(PDFName.of("Picture"), document.context.register(picture));
  }
  return document.save({ useObjectStreams: false });
}

function list(item: string, length: number): string {
  return `[${Array.from({ length }, () => item)}]`;
}

/** Each fills the given share of its format's limit. */
const FILES: Record<string, (share: number) => string | Uint8Array | Promise<Uint8Array>> = {
  "2,000 pages.pdf": (share) => pdf(share * LIMITS.pdfBytes, share * 2_000),
  "large drawing.pdf": async (share) =>
    withDrawings(await pdf(0.98 * share * LIMITS.pdfBytes, 10), Math.floor(share * LIMITS.pdfStreamBytes)),
  "records.json": (share) =>
    list(`{"id":123456789,"name":"苹果","note":"${SENTENCE}"}`, (share * LIMITS.jsonFileBytes) / 125),
  "short lists.json": (share) => list("[1]", (share * LIMITS.jsonValues) / 2 - 1),
  "distinct keys.json": (share) => {
    const length = share * LIMITS.jsonValues - 1;
    return `{"苹":1,${Array.from({ length }, (_, at) => `"key-${1e6 + at}":12345`)}}`;
  },
  "distinct cells.xlsx": (share) => {
    const length = (share * LIMITS.sharedTextBytes) / 130;
    return xlsx({
      Sheet: Array.from({ length }, (_, row) => Array.from("abcdefgh", (name) => `${name}-${1e9 + row}`)),
    });
  },
  "formatted text.docx": (share) => {
    const xml = paragraph(run(SENTENCE, '<w:rFonts w:ascii="Arial"/>'.repeat(100)));
    return docx(xml.repeat((0.99 * share * LIMITS.unpackedBytes) / xml.length));
  },
};

async function measure(name: string, file: string | Uint8Array): Promise<Row> {
  process.env.MINIFLARE_WORKERD_V8_FLAGS = HEAP_CAP;
  const product = await new Product().start(INSPECTED);
  delete process.env.MINIFLARE_WORKERD_V8_FLAGS;
  const heap = await Heap.of(product);
  try {
    const base = await Base.ofNewUser(product);
    const value = await heap.peakDuring(async () => assert.equal((await base.upload(name, file)).error, null));
    return {
      work: "Peak memory while reading a file at its format's limit",
      measured: { label: name, value, unit: "MB" },
      target: { atMost: 128 },
    };
  } finally {
    heap.close();
    await product.stop();
  }
}

export default async function files({ quick }: SuiteOptions): Promise<Row[]> {
  const rows: Row[] = [];
  for (const [name, make] of Object.entries(FILES)) rows.push(await measure(name, await make(quick ? 0.02 : 1)));
  return rows;
}
