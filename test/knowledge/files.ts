import { deflateSync } from "node:zlib";
import { strToU8, zipSync } from "fflate";
import {
  beginText,
  endText,
  PDFDocument,
  PDFHexString,
  PDFString,
  StandardFonts,
  setFontAndSize,
  showText,
} from "pdf-lib";

const XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
const LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const WORD = `xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main" xmlns:r="${LINKS}"`;
const SHEET = `xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main" xmlns:r="${LINKS}"`;

export const PIXEL = Buffer.from(
  "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8BQDwAEhQGAhKmMIQAAAABJRU5ErkJggg==",
  "base64",
);

export function zip(parts: Record<string, string>): Uint8Array {
  return zipSync(Object.fromEntries(Object.entries(parts).map(([path, xml]) => [path, strToU8(XML + xml)])));
}

function links(targets: [type: string, target: string][]): string {
  const items = targets.map(
    ([type, target], at) => `<Relationship Id="rId${at + 1}" Type="${LINKS}/${type}" Target="${target}"/>`,
  );
  return `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">${items.join("")}</Relationships>`;
}

export const run = (text: string, style = "") =>
  `<w:r><w:rPr>${style}</w:rPr><w:t xml:space="preserve">${text}</w:t></w:r>`;
export const paragraph = (runs: string, style = "") => `<w:p><w:pPr>${style}</w:pPr>${runs}</w:p>`;
export const cell = (text: string, style = "") =>
  `<w:tc><w:tcPr>${style}</w:tcPr>${paragraph(text && run(text))}</w:tc>`;
export const table = (...rows: string[]) => `<w:tbl>${rows.map((row) => `<w:tr>${row}</w:tr>`).join("")}</w:tbl>`;

export function docx(body: string, { styles = "", footnotes = "", numbering = "" } = {}): Uint8Array {
  return zip({
    "_rels/.rels": links([["officeDocument", "word/document.xml"]]),
    "word/document.xml": `<w:document ${WORD}><w:body>${body}</w:body></w:document>`,
    "word/styles.xml": `<w:styles ${WORD}>${styles}</w:styles>`,
    "word/numbering.xml": `<w:numbering ${WORD}>${numbering}</w:numbering>`,
    "word/footnotes.xml": `<w:footnotes ${WORD}>${footnotes}</w:footnotes>`,
  });
}

const FORMATS = [
  "General",
  "dd/mm/yyyy",
  "0.0%",
  "00000",
  '#,##0.00 "days"',
  "h:mm AM/PM",
  "[$€-407]#,##0.00;[Red]-0",
] as const;

/** A string is a shared string; a pair is a number in a format. */
type Value = string | number | boolean | null | [number, (typeof FORMATS)[number]];

/** A sheet whose name starts with a dot is hidden. */
export function xlsx(sheets: Record<string, Value[][]>, { date1904 = false } = {}): Uint8Array {
  const strings: string[] = [];
  const cellOf = (value: Value, place: string): string => {
    if (value === null) return "";
    if (typeof value === "string") return `<c r="${place}" t="s"><v>${strings.push(value) - 1}</v></c>`;
    if (typeof value === "boolean") return `<c r="${place}" t="b"><v>${Number(value)}</v></c>`;
    const [number, format] = typeof value === "number" ? ([value, "General"] as const) : value;
    return `<c r="${place}" s="${FORMATS.indexOf(format)}"><v>${number}</v></c>`;
  };
  const names = Object.keys(sheets);
  const parts = Object.values(sheets).map((rows, at) => {
    const data = rows.map((row, y) => {
      const cells = row.map((value, x) => cellOf(value, `${String.fromCharCode(65 + x)}${y + 1}`));
      return `<row r="${y + 1}">${cells.join("")}</row>`;
    });
    return [
      `xl/worksheets/sheet${at + 1}.xml`,
      `<worksheet ${SHEET}><sheetData>${data.join("")}</sheetData></worksheet>`,
    ];
  });
  const listed = names.map(
    (name, at) =>
      `<sheet name="${name}" sheetId="${at + 1}" r:id="rId${at + 1}"${name[0] === "." ? ' state="hidden"' : ""}/>`,
  );
  const codes = FORMATS.map((code, at) => `<numFmt numFmtId="${164 + at}" formatCode='${code}'/>`);
  const styles = FORMATS.map((_, at) => `<xf numFmtId="${164 + at}"/>`);
  return zip({
    "_rels/.rels": links([["officeDocument", "xl/workbook.xml"]]),
    "xl/workbook.xml": `<workbook ${SHEET}><workbookPr date1904="${Number(date1904)}"/><sheets>${listed.join("")}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": links([
      ...names.map((_, at): [string, string] => ["worksheet", `worksheets/sheet${at + 1}.xml`]),
      ["styles", "styles.xml"],
      ["sharedStrings", "/xl/sharedStrings.xml"],
    ]),
    "xl/styles.xml": `<styleSheet ${SHEET}><numFmts>${codes.join("")}</numFmts><cellXfs>${styles.join("")}</cellXfs></styleSheet>`,
    "xl/sharedStrings.xml": `<sst ${SHEET}>${strings.map((text) => `<si><t>${text}</t></si>`).join("")}</sst>`,
    ...Object.fromEntries(parts),
  });
}

/** Text as codes in hex, under the names of its character map and of its font's collection of glyphs. */
type Coded = [map: string, collection: string, codes: string];

/** As older programs write it: the font is only named, and so is its map of characters. */
function addCoded(document: PDFDocument, [map, collection, codes]: Coded): void {
  const named = { Type: "Font", BaseFont: "STSong-Light" };
  const glyphs = {
    ...named,
    Subtype: "CIDFontType0",
    CIDSystemInfo: { Registry: PDFString.of("Adobe"), Ordering: PDFString.of(collection), Supplement: 2 },
    FontDescriptor: { Type: "FontDescriptor", FontName: "STSong-Light", Flags: 6 },
  };
  const font = document.context.obj({
    ...named,
    Subtype: "Type0",
    Encoding: map,
    DescendantFonts: [glyphs],
  });
  const page = document.getPage(0);
  const name = page.node.newFontDictionary("Song", document.context.register(font));
  page.pushOperators(beginText(), setFontAndSize(name, 11), showText(PDFHexString.of(codes)), endText());
}

/** Each page is its lines, with `# ` before a heading, or null for a page that is only a picture. */
export async function pdf(
  pages: (string[] | null)[],
  { locked, coded }: { locked?: boolean; coded?: Coded } = {},
): Promise<Uint8Array> {
  const document = await PDFDocument.create();
  const font = await document.embedFont(StandardFonts.Helvetica);
  for (const lines of pages) {
    const page = document.addPage();
    if (!lines) page.drawImage(await document.embedPng(PIXEL), { width: 400, height: 400 });
    let y = 800;
    for (const line of lines ?? []) {
      const size = line.startsWith("# ") ? 20 : 11;
      y -= size * 1.3;
      page.drawText(line.replace(/^# /, ""), { x: 50, y, size, font });
    }
  }
  if (coded) addCoded(document, coded);
  if (locked) {
    // No password fits these, the empty one included, so a reader must ask for one.
    const key = PDFHexString.of("ab".repeat(32));
    const { context } = document;
    context.trailerInfo.Encrypt = context.register(
      context.obj({ Filter: "Standard", V: 1, R: 2, O: key, U: key, P: -4 }),
    );
  }
  return document.save({ useObjectStreams: false });
}

/** Adds to the first page `count` drawings that each unpack to `bytes`. */
export async function withDrawings(file: Uint8Array, bytes: number, count = 1): Promise<Uint8Array> {
  const document = await PDFDocument.load(file);
  const packed = deflateSync(Buffer.alloc(bytes, `${"0 0 m 9 9 l S".padEnd(99)}\n`));
  for (let made = 0; made < count; made++) {
    const stream = document.context.stream(packed, { Filter: "FlateDecode" });
    document.getPage(0).node.addContentStream(document.context.register(stream));
  }
  return document.save();
}
