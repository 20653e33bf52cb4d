import { formatBytes } from "../../../platform/bytes.ts";
import { LIMITS } from "../../limits.ts";
import { type Pieces, UnreadableFile } from "../reading.ts";
import { assertRowFits, Sheet } from "../table.ts";
import { builtInFormat, type DateSystem, formatter } from "./cell-format.ts";
import type { Attribute, OfficePackage, XmlListener } from "./package.ts";
import { corrupt } from "./zip.ts";

type Formatter = (value: number) => string;

const MOST_COLUMNS = 16_384;
/** What it costs to remember where one string ends. */
const BYTES_PER_STRING = 4;

/** Reads every visible sheet. A formula gives the value that was saved with it. */
export async function* readXlsx(office: OfficePackage, main: string): Pieces {
  const links = await office.relationships(main);
  const linked = (type: string): string =>
    [...links.values()].find((link) => link.type === type)?.path ?? `xl/${type.toLowerCase()}.xml`;
  const sheets: { name: string; path: string }[] = [];
  let system: DateSystem = 1900;
  yield* office.parse(main, {
    open(name, attribute) {
      if (name === "workbookPr" && /^(1|true)$/.test(attribute("date1904") ?? "")) system = 1904;
      if (name !== "sheet" || /hidden/i.test(attribute("state") ?? "")) return;
      const path = links.get(attribute("id") ?? "")?.path ?? `xl/worksheets/sheet${sheets.length + 1}.xml`;
      sheets.push({ name: attribute("name") ?? "", path });
    },
  });
  const formats: Formatter[] = [];
  yield* office.parse(linked("styles"), styleListener(formats, system));
  const strings = new SharedStrings();
  yield* office.parse(linked("sharedStrings"), strings);

  for (const { name, path } of sheets) {
    if (!office.has(path)) throw corrupt();
    yield [{ kind: "heading", level: 1, text: name, label: true }];
    const [sheet, cells] = [new Sheet(), new Cells(strings, formats)];
    yield* office.parse(path, cells, () =>
      sheet.add(
        cells.rows
          .splice(0)
          .values()
          .map((build) => build()),
      ),
    );
    yield sheet.end();
  }
}

function styleListener(formats: Formatter[], system: DateSystem): XmlListener {
  const codes = new Map<number, string>();
  let inCellStyles = false;
  return {
    open(name, attribute) {
      const id = Number(attribute("numFmtId"));
      if (name === "numFmt") codes.set(id, attribute("formatCode") ?? "");
      else if (name === "cellXfs") inCellStyles = true;
      else if (name === "xf" && inCellStyles) formats.push(formatter(codes.get(id) ?? builtInFormat(id), system));
    },
    close(name) {
      if (name === "cellXfs") inCellStyles = false;
    },
  };
}

/** Gathers the text of a string or a cell, without the reading aids of Japanese. */
class Value implements XmlListener {
  #text = "";
  #inText = false;
  #inReading = false;

  open(name: string, _attribute: Attribute): void {
    this.#inReading ||= name === "rPh";
    this.#inText = (name === "t" || name === "v") && !this.#inReading;
  }

  text(text: string): void {
    if (this.#inText) this.#text += text;
    assertRowFits(this.#text.length);
  }

  close(name: string): void {
    this.#inText = false;
    if (name === "rPh") this.#inReading = false;
  }

  protected take(): string {
    const text = this.#text.replace(/_x([\dA-F]{4})_/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
    this.#text = "";
    return text;
  }
}

/** As UTF-8 in one buffer. A million strings of their own would each hold on to the XML that they were cut from. */
class SharedStrings extends Value {
  #bytes = Buffer.alloc(0);
  readonly #ends = [0];

  override close(name: string): void {
    super.close(name);
    if (name !== "si") return;
    const text = this.take();
    const start = this.#ends.at(-1) ?? 0;
    const end = start + Buffer.byteLength(text);
    if (end + this.#ends.length * BYTES_PER_STRING > LIMITS.sharedTextBytes) {
      const limit = formatBytes(LIMITS.sharedTextBytes);
      throw new UnreadableFile(`The workbook holds more than ${limit} of distinct text. Save its sheets as CSV.`);
    }
    if (end > this.#bytes.length) this.#bytes = Buffer.concat([this.#bytes], Math.min(2 * end, LIMITS.sharedTextBytes));
    if (text !== "") this.#bytes.write(text, start);
    this.#ends.push(end);
  }

  get(index: number): string {
    const [start, end] = [this.#ends[index], this.#ends[index + 1]];
    if (start === undefined || end === undefined) throw corrupt();
    return this.#bytes.toString("utf8", start, end);
  }
}

class Cells extends Value {
  /** Each row is built only when it is wanted, since a short cell can name a long shared string. */
  readonly rows: (() => string[])[] = [];
  readonly #strings: SharedStrings;
  readonly #formats: Formatter[];
  #row: { column: number; type: string; style: number; value: string }[] = [];
  #cell = { column: -1, type: "n", style: 0 };

  constructor(strings: SharedStrings, formats: Formatter[]) {
    super();
    this.#strings = strings;
    this.#formats = formats;
  }

  override open(name: string, attribute: Attribute): void {
    super.open(name, attribute);
    if (name === "row") this.#cell.column = -1;
    if (name !== "c") return;
    const column = columnOf(attribute("r")) ?? this.#cell.column + 1;
    if (column >= MOST_COLUMNS || this.#row.length >= MOST_COLUMNS) throw corrupt();
    this.#cell = { column, type: attribute("t") ?? "n", style: Number(attribute("s") ?? 0) };
  }

  override close(name: string): void {
    super.close(name);
    if (name === "c") this.#row.push({ ...this.#cell, value: this.take() });
    if (name !== "row") return;
    const row = this.#row.splice(0).filter(({ value }) => value !== "");
    this.rows.push(() => {
      const cells: string[] = [];
      let length = 0;
      for (const { column, type, style, value } of row) {
        cells[column] = this.#shown(type, style, value);
        length += cells[column].length;
        assertRowFits(length);
      }
      return cells;
    });
  }

  #shown(type: string, style: number, value: string): string {
    if (type === "s") return this.#strings.get(Number(value));
    if (type === "b") return value === "1" ? "TRUE" : "FALSE";
    if (type !== "n" || !Number.isFinite(Number(value))) return value;
    return (this.#formats[style] ?? GENERAL)(Number(value));
  }
}

const GENERAL = formatter("", 1900);

function columnOf(reference: string | undefined): number | undefined {
  const letters = /^[A-Z]+/.exec(reference ?? "")?.[0];
  return letters ? Array.from(letters).reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0) - 1 : undefined;
}
