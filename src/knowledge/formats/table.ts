import { LIMITS } from "../limits.ts";
import { type Block, oneLine, UnreadableFile } from "./reading.ts";

const ROWS_TO_FIND_HEADER = 20;
const NAME_LENGTH = 100;
const TITLE_LENGTH = 200;
const UNIT_LENGTH = 10;
const NUMBER = /^[-+(]?[$€£¥]?\d[\d.,\s]*%?\)?$/;
const DATE_OR_LABEL = /^\d{1,4}[-./]\d{1,2}[-./]\d{1,4}\b|[:：]$/;
const YEAR = /^(19|20)\d\d$/;

/** A row as one line that can be understood alone: `code: 00123 | region: NA`. */
export function rowText(cells: readonly string[], names: readonly string[] = []): string {
  assertRowFits(cells.reduce((length, cell) => length + cell.length, 0));
  return cells
    .flatMap((cell, column) => {
      const value = oneLine(cell);
      const name = oneLine(names[column] ?? "").slice(0, NAME_LENGTH);
      if (value === "") return [];
      return name === "" ? value : `${name}: ${value}`;
    })
    .join(" | ");
}

export function assertRowFits(length: number): void {
  if (length > LIMITS.rowLength) throw new UnreadableFile(`A row is longer than ${LIMITS.rowLength} characters.`);
}

/** The header of a table among prose. It has no line of its own, being in every row below it. */
export class Columns {
  readonly #names: readonly string[];
  readonly #unused: string[];

  constructor(names: readonly string[] = []) {
    this.#names = Array.from(names, (name = "") => oneLine(name));
    this.#unused = [...this.#names];
  }

  row(cells: readonly string[]): string {
    cells.forEach((cell, column) => {
      const name = this.#names[column];
      if (cell.trim() !== "" && name && name.length <= NAME_LENGTH) this.#unused[column] = "";
    });
    return rowText(cells, this.#names);
  }

  /** The names that no row has shown in full, so that they are not lost. */
  rest(): string {
    return rowText(this.#unused);
  }
}

/** Turns a spreadsheet's rows into records, finding its header below any title. */
export class Sheet {
  #top: string[][] | null = [];
  #names: string[] = [];

  *add(rows: Iterable<string[]>): Generator<Block> {
    for (const cells of rows) {
      if (filled(cells) === 0) continue;
      if (!this.#top) yield { kind: "record", text: rowText(cells, this.#names) };
      else if (this.#top.push(cells) === ROWS_TO_FIND_HEADER) yield* this.end();
    }
  }

  *end(): Generator<Block> {
    const rows = this.#top ?? [];
    this.#top = null;
    const start = tableStart(rows);
    const title = rows.slice(0, start).map((cells) => rowText(cells).replace(/^#\s*/, ""));
    const text = title.join(", ");
    if (text.length > TITLE_LENGTH) yield { kind: "text", text: title.join("\n") };
    else if (text !== "") yield { kind: "heading", level: 2, text, label: true };

    const [first = [], ...others] = rows.slice(start);
    const isHeader = others.length > 0 && !holdsData(first);
    if (!isHeader) return yield* this.add(rows.slice(start));
    const units = (startsWithUnits(others) && others.shift()) || [];
    this.#names = Array.from(first, (name = "", column) => {
      const unit = units[column]?.trim().replace(/^[([](.*)[)\]]$/, "$1") ?? "";
      return unit === "" || unit === "-" ? name : `${name} (${unit})`;
    });
    yield* this.add(others);
  }
}

/** A row of short labels with nothing in it but above numbers, such as `kg` and `$`, belongs to the header. */
function startsWithUnits([row = [], ...below]: string[][]): boolean {
  const isUnit = (cell: string, column: number): boolean =>
    cell.length <= UNIT_LENGTH && !holdsData([cell]) && below.every((cells) => holdsData([cells[column] ?? ""]));
  const isNarrower = below.every((cells) => filled(cells) > filled(row));
  return below.length > 1 && isNarrower && row.every((cell, column) => cell.trim() === "" || isUnit(cell, column));
}

function filled(cells: readonly string[]): number {
  return cells.filter((cell) => cell.trim() !== "").length;
}

function holdsData(cells: readonly string[]): boolean {
  return cells.some((cell) => NUMBER.test(cell.trim()) && !YEAR.test(cell.trim()));
}

/** The first row that is as wide as the table. Titles, notes and a row of group names are narrower. */
function tableStart(rows: string[][]): number {
  const width = Math.max(...rows.map(filled));
  const start = rows.findIndex((cells, at) => {
    const next = rows[at + 1];
    const count = filled(cells);
    if (count === width) return true;
    if (count < 2) return false;
    const nextIsNames = next !== undefined && filled(next) === width && !holdsData(next);
    // A header may leave its first or last column unnamed; group names leave gaps between them.
    const hasGaps = /x +x/.test(Array.from(cells, (cell) => (cell?.trim() ? "x" : " ")).join(""));
    // A note such as "Exported, 2024-03-01" can fill most of a narrow table's width.
    const isNote = holdsData(cells) || cells.some((cell) => DATE_OR_LABEL.test(cell.trim()));
    const isAboveNames =
      nextIsNames && (hasGaps || (isNote && !next.some((cell) => DATE_OR_LABEL.test(cell.trim())) && count === 2));
    return count > width / 2 && !isAboveNames;
  });
  return Math.max(0, start);
}
