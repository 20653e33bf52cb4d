import type { Upload } from "../originals.ts";
import { textOf } from "./decode.ts";
import { type Pieces, type Reading, UnreadableFile } from "./reading.ts";
import { readMarkdown, readPlainText } from "./text.ts";

/** The parsers load on first use, which keeps them out of the Worker's start-up. */
const TEXT_READERS = {
  text: (reading: Reading) => readPlainText(textOf(reading)),
  markdown: (reading: Reading) => readMarkdown(textOf(reading)),
  html: async (reading: Reading) => (await import("./html.ts")).readHtml(textOf(reading)),
  csv: async (reading: Reading) => (await import("./csv.ts")).readCsv(textOf(reading)),
  json: async (reading: Reading) => (await import("./json.ts")).readJson(textOf(reading), reading.size),
  jsonl: async (reading: Reading) => (await import("./json.ts")).readJsonLines(textOf(reading)),
} satisfies Record<string, (reading: Reading) => Pieces | Promise<Pieces>>;

type TextFormat = keyof typeof TEXT_READERS;

const TEXT_FORMATS: { format: TextFormat; extension: RegExp; contentType: RegExp }[] = [
  { format: "markdown", extension: /^(md|markdown|mdx)$/, contentType: /markdown/ },
  { format: "html", extension: /^x?html?$/, contentType: /html/ },
  { format: "csv", extension: /^(csv|tsv|tab)$/, contentType: /csv|tab-separated/ },
  { format: "jsonl", extension: /^(jsonl|ndjson)$/, contentType: /ndjson|jsonl/ },
  { format: "json", extension: /^(geo)?json$/, contentType: /json/ },
  { format: "text", extension: /^(txt|text|log)$/, contentType: /^text\/plain/ },
];

const SUPPORTED = "The supported types are text, Markdown, HTML, PDF, DOCX, XLSX, CSV, TSV and JSON.";
const UNSUPPORTED =
  /^(doc|xls|pptx?|od[tsp]|rtf|epub|pages|numbers|msg|png|jpe?g|gif|webp|bmp|tiff?|heic|svg|mp[34]|wav|mov|zip|gz|tar|7z|rar|exe|dll|bin|dmg|iso|parquet|sqlite)$/;
const SIGNATURES: [start: string, what: string][] = [
  ["\x89PNG", "an image"],
  ["\xff\xd8\xff", "an image"],
  ["GIF8", "an image"],
  ["\x1f\x8b", "a gzip archive"],
  ["{\\rtf", "in Rich Text Format"],
];
const OFFICE_CONTAINER = "\xd0\xcf\x11\xe0";

/** Reads a file as what it is: by its first bytes, else its name, else its content type, which is most often wrong. */
export async function* readFile(reading: Reading, upload: Upload): Pieces {
  const extension = /\.(\w+)$/.exec(upload.filename)?.[1]?.toLowerCase() ?? "";
  const named = TEXT_FORMATS.find((entry) => entry.extension.test(extension))?.format;
  if (upload.isText) return yield* readText(reading, named ?? "markdown");

  const head = Buffer.from(await reading.bytes(0, Math.min(1024, reading.size))).toString("latin1");
  if (head.trimStart().startsWith("%PDF-") || (extension === "pdf" && head.includes("%PDF-"))) {
    reading.format = "pdf";
    return yield* (await import("./pdf.ts")).readPdf(reading);
  }
  if (head.startsWith("PK\x03\x04")) return yield* readArchive(reading);
  if (head.startsWith(OFFICE_CONTAINER)) {
    throw new UnreadableFile(
      /^(docx|xlsx)$/.test(extension)
        ? "The file is encrypted with a password, or is in the old Office format. Save it again without a password."
        : "The old Office formats are unsupported. Save the file as DOCX or XLSX.",
    );
  }
  const [, what] = SIGNATURES.find(([start]) => head.startsWith(start)) ?? [];
  if (what) throw new UnreadableFile(`The file is ${what}, which is unsupported. ${SUPPORTED}`);

  const served = TEXT_FORMATS.find((entry) => entry.contentType.test(upload.contentType))?.format;
  // The end of a web page's address says little: /wiki/Node.js, or a page that shows README.md.
  if (upload.url && served === "html" && /<(!doctype html|html)/i.test(head)) return yield* readText(reading, "html");
  if (/^(pdf|docx|xlsx)$/.test(extension)) {
    throw new UnreadableFile(`The file is corrupt: it is not the ${extension.toUpperCase()} that its name says.`);
  }
  if (UNSUPPORTED.test(extension)) throw new UnreadableFile(`The type .${extension} is unsupported. ${SUPPORTED}`);
  yield* readText(reading, named ?? (/^\W*<(!doctype html|html)/i.test(head) ? "html" : (served ?? "text")));
}

async function* readText(reading: Reading, format: TextFormat): Pieces {
  reading.format = format;
  yield* await TEXT_READERS[format](reading);
}

async function* readArchive(reading: Reading): Pieces {
  const office = await (await import("./office/package.ts")).OfficePackage.open(reading);
  if (office.main?.startsWith("word/")) {
    reading.format = "docx";
    yield* (await import("./office/docx.ts")).readDocx(office, office.main);
  } else if (office.main?.startsWith("xl/") && office.main.endsWith(".xml")) {
    reading.format = "xlsx";
    yield* (await import("./office/xlsx.ts")).readXlsx(office, office.main);
  } else {
    throw new UnreadableFile(`The file is an archive of an unsupported type. ${SUPPORTED}`);
  }
}
