import { Parser } from "htmlparser2";
import { LIMITS } from "../limits.ts";
import { type Block, LONGEST_BLOCK, oneLine, type Pieces, raised, tooDeep } from "./reading.ts";
import { Columns, rowText } from "./table.ts";

const tags = (names: string): ReadonlySet<string> => new Set(names.split(" "));
const SKIPPED = tags("script style noscript template svg nav select iframe object canvas rt");
const BLOCKS = tags(
  "address article aside blockquote body caption dd details div dl dt fieldset figcaption figure footer form header hr " +
    "li main ol p section summary ul",
);
const HEADING = /^h([1-6])$/;
const MOST_SPANNED = 100;

export async function* readHtml(texts: AsyncIterable<string>): Pieces {
  const page = new Page();
  const parser = new Parser({
    onopentag: (name, attributes) => page.open(name, attributes),
    ontext: (text) => page.text(text),
    onclosetag: (name) => page.close(name),
  });
  for await (const text of texts) {
    parser.write(text);
    yield page.blocks.splice(0);
  }
  parser.end();
  page.end();
  yield page.blocks;
}

interface Row {
  cells: string[];
  /** The column after the last cell's span. */
  next: number;
  allHeadings: boolean;
}

/** Turns a page's tags into blocks, leaving out what a reader would not see or would pass over. */
class Page {
  readonly blocks: Block[] = [];
  #text = "";
  #prefix = "";
  #depth = 0;
  /** The depth of the element that is being left out, or 0. */
  #skipping = 0;
  #inCode = false;
  #inHeading = false;
  #inTableHead = false;
  #raised = false;
  /** For each open list, the number of its next item, or null if it has bullets. */
  readonly #lists: (number | null)[] = [];
  #row: Row | null = null;
  #columns = new Columns();
  #hasRows = false;
  /** For each column, how many more rows a cell from above covers. */
  #covered: number[] = [];

  open(name: string, attributes: Record<string, string>): void {
    if (++this.#depth > LIMITS.fileDepth) throw tooDeep();
    if (SKIPPED.has(name) || "hidden" in attributes || attributes.role === "navigation") this.#skipping ||= this.#depth;
    if (this.#skipping) return;
    if (name === "ol" || name === "ul") this.#lists.push(name === "ol" ? Number(attributes.start) || 1 : null);
    if (name === "br") this.#text += "\n";
    else if (name === "sup") this.#raised = true;
    else if (name === "thead") this.#inTableHead = true;
    else if (name === "img" && attributes.alt) this.text(` ${attributes.alt} `);
    else if (name === "td" || name === "th") this.#openCell(name, attributes);
    else if (name === "tr" || name === "table" || name === "pre" || name === "title" || HEADING.test(name)) {
      // Any of these inside a cell shows that the table only lays the page out.
      if (!(name === "pre" && this.#row)) this.#flush();
      if (name === "table") this.#resetTable();
      if (name === "tr") this.#row = { cells: [], next: 0, allHeadings: true };
      this.#inCode ||= name === "pre" && !this.#row;
      this.#inHeading = HEADING.test(name);
    } else if (BLOCKS.has(name)) {
      this.#breakBlock();
      if (name === "li" && !this.#row) this.#prefix = this.#nextMarker();
    }
  }

  text(text: string): void {
    if (this.#skipping) return;
    const shown = this.#inCode ? text : text.replace(/\s+/g, " ");
    this.#text += this.#raised ? raised(this.#text, shown) : shown;
    this.#raised = false;
    if (this.#text.length > LONGEST_BLOCK) this.#flush();
  }

  close(name: string): void {
    const depth = this.#depth--;
    if (this.#skipping) {
      if (this.#skipping === depth) this.#skipping = 0;
    } else if (name === "title" || HEADING.test(name)) {
      const text = oneLine(this.#take()).replace(/\s?[¶#]$/, "");
      const level = Number(HEADING.exec(name)?.[1] ?? 1);
      if (text) this.blocks.push({ kind: "heading", level, text, label: name === "title" });
      this.#inHeading = false;
    } else if (name === "td" || name === "th") {
      if (this.#row) this.#row.cells.push(`${this.#row.cells.pop() ?? ""} ${this.#take()}`);
      else this.#flush();
    } else if (name === "tr") this.#closeRow();
    else if (name === "table") this.#resetTable();
    else if (name === "thead") this.#inTableHead = false;
    else if (name === "sup") this.#raised = false;
    else if (name === "pre" || BLOCKS.has(name)) {
      this.#breakBlock();
      if (name === "ol" || name === "ul") this.#lists.pop();
      if (name === "pre") this.#inCode = false;
    }
  }

  end(): void {
    this.#flush();
    this.#resetTable();
  }

  #nextMarker(): string {
    const number = this.#lists.at(-1) ?? null;
    if (number === null) return "- ";
    this.#lists[this.#lists.length - 1] = number + 1;
    return `${number}. `;
  }

  #openCell(name: string, { colspan, rowspan }: Record<string, string>): void {
    const row = this.#row;
    if (!row) return;
    const span = (given: string | undefined): number =>
      Math.min(MOST_SPANNED, Math.max(1, Number.parseInt(given ?? "", 10) || 1));
    while (this.#covered[row.next]) row.next++;
    while (row.cells.length <= row.next) row.cells.push("");
    for (let left = span(colspan); left > 0; left--) this.#covered[row.next++] = span(rowspan);
    row.allHeadings &&= name === "th" || this.#inTableHead;
  }

  #closeRow(): void {
    const row = this.#row;
    this.#row = null;
    this.#covered = this.#covered.map((rows) => Math.max(0, rows - 1));
    if (!row) return;
    if (row.allHeadings && !this.#hasRows) this.#setColumns(row.cells);
    else this.blocks.push({ kind: "row", text: this.#columns.row(row.cells) });
    this.#hasRows ||= !row.allHeadings;
  }

  #resetTable(): void {
    this.#setColumns([]);
    this.#hasRows = false;
    this.#covered = [];
  }

  #setColumns(names: string[]): void {
    this.blocks.push({ kind: "row", text: this.#columns.rest() });
    this.#columns = new Columns(names);
  }

  #breakBlock(): void {
    if (this.#row || this.#inHeading) this.#text += " ";
    else this.#flush();
  }

  #flush(): void {
    if (this.#row) this.blocks.push({ kind: "row", text: rowText(this.#row.cells) });
    this.#row = null;
    const text = this.#take();
    if (text.trim() === "") return;
    if (this.#inCode) this.blocks.push({ kind: "code", text: text.replace(/^\n/, "").trimEnd(), language: "" });
    else {
      const lines = text.trim().split("\n").map(oneLine).join("\n");
      this.blocks.push({ kind: "text", text: this.#prefix + lines });
    }
    this.#prefix = "";
  }

  #take(): string {
    const text = this.#text;
    this.#text = "";
    return text;
  }
}
