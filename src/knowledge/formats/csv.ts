import { LIMITS } from "../limits.ts";
import { type Pieces, UnreadableFile } from "./reading.ts";
import { assertRowFits, Sheet } from "./table.ts";
import { linesOf } from "./text.ts";

/** Where they fit equally well, the earlier wins: a comma is the likeliest to be part of a value. */
const SEPARATORS = ["\t", ";", ",", "|"];
const SAMPLE_LINES = 50;
const SEPARATOR_HINT = /^"?sep=(.)"?$/i;
const CODE_FENCE = /^```\w*$/;

/** Cells stay as they were typed: `00123` is no number and `NA` no gap. */
export async function* readCsv(texts: AsyncIterable<string>): Pieces {
  const sheet = new Sheet();
  let rows: Rows | undefined;
  let waiting: string[] = [];
  for await (const lines of linesOf(texts, LIMITS.rowLength)) {
    waiting = waiting.concat(lines);
    if (!rows && waiting.length < SAMPLE_LINES && waiting.join().length < LIMITS.rowLength) continue;
    rows ??= new Rows(separatorOf(waiting));
    yield sheet.add(rows.read(waiting.splice(0)));
  }
  rows ??= new Rows(separatorOf(waiting));
  yield sheet.add(rows.read(waiting));
  if (rows.openedAt) {
    throw new UnreadableFile(`The table is corrupt: the quote that opens on line ${rows.openedAt} is never closed.`);
  }
  yield sheet.end();
}

/** The separator that gives the most rows of one width, and that follows closing quotes. */
function separatorOf(lines: string[]): string {
  const hinted = SEPARATOR_HINT.exec(lines[0] ?? "")?.[1];
  if (hinted) return hinted;
  const agreement = (separator: string): number => {
    const rows = new Rows(separator);
    const widths = rows.read(lines.slice(0, SAMPLE_LINES)).map(({ length }) => length);
    const split = widths.filter((width) => width > 1);
    const most = Math.max(0, ...split.map((width) => split.filter((other) => other === width).length));
    // In a table of one column, a comma in a few of the values separates nothing.
    return widths[0] === 1 && most < widths.length / 2 ? 0 : most - rows.misquoted;
  };
  const scores = SEPARATORS.map(agreement);
  return SEPARATORS[scores.indexOf(Math.max(...scores))] ?? "\t";
}

/** RFC 4180, and what people write besides: a space before an opening quote, and a stray quote inside a cell. */
class Rows {
  /** The line on which the quoted cell now being read began, or 0. */
  openedAt = 0;
  /** How many cells went on after their closing quote. */
  misquoted = 0;
  readonly #separator: string;
  #cells: string[] = [];
  #quoted = "";
  #lineNumber = 0;

  constructor(separator: string) {
    this.#separator = separator;
  }

  read(lines: string[]): string[][] {
    const rows: string[][] = [];
    for (const line of lines) {
      this.#lineNumber++;
      assertRowFits(this.#quoted.length + line.length);
      if (!this.openedAt && (line.trim() === "" || SEPARATOR_HINT.test(line) || CODE_FENCE.test(line))) continue;
      this.#readLine(line);
      if (!this.openedAt) rows.push(this.#cells.splice(0));
    }
    return rows;
  }

  #readLine(line: string): void {
    for (let at = 0; at <= line.length; ) {
      while (!this.openedAt && line[at] === " ") at++;
      if (!this.openedAt && line[at] === '"') [this.openedAt, at] = [this.#lineNumber, at + 1];
      while (this.openedAt) {
        const quote = line.indexOf('"', at);
        if (quote < 0) {
          this.#quoted += `${line.slice(at)}\n`;
          return;
        }
        const doubled = line[quote + 1] === '"';
        this.#quoted += line.slice(at, doubled ? quote + 1 : quote);
        at = quote + (doubled ? 2 : 1);
        if (!doubled) this.openedAt = 0;
      }
      const found = line.indexOf(this.#separator, at);
      const end = found < 0 ? line.length : found;
      const unquoted = line.slice(at, end);
      if (this.#quoted !== "" && unquoted.trim() !== "") this.misquoted++;
      this.#cells.push(this.#quoted + unquoted);
      this.#quoted = "";
      at = end + 1;
    }
  }
}
