import { type Block, LONGEST_BLOCK, oneLine, type Pieces } from "../reading.ts";
import { assertRowFits, Columns } from "../table.ts";
import type { OfficePackage, XmlListener } from "./package.ts";

type Attribute = (name: string) => string | undefined;

/** Text that Word does not show: moved away, a second copy of a drawing, earlier formatting, or a reading aid. */
const SKIPPED = new Set(["del", "moveFrom", "Fallback", "pPrChange", "rPrChange", "tabs", "rt"]);
const CHARACTERS = new Map(Object.entries({ tab: " ", br: "\n", cr: "\n", noBreakHyphen: "-" }));
const BODY_LEVEL = 9;

export async function* readDocx(office: OfficePackage, main: string): Pieces {
  const levels = new Map<string, number>();
  let style = "";
  yield* office.parse("word/styles.xml", {
    open(name, attribute) {
      const value = attribute("val") ?? "";
      if (name === "style") style = attribute("styleId") ?? "";
      // A style's id is in the writer's language; its name is always in English.
      const level = { name: levelNamed(value), basedOn: levels.get(value), outlineLvl: Number(value) + 1 }[name];
      if (typeof level === "number" && (name === "outlineLvl" || !levels.has(style))) levels.set(style, level);
    },
  });
  const body = new Body(levels);
  const take = (): Block[] => body.blocks.splice(0);
  yield* office.parse(main, body, take);
  yield [{ kind: "heading", level: 0, text: "", label: true }];
  yield* office.parse("word/footnotes.xml", body, take);
  yield* office.parse("word/endnotes.xml", body, take);
}

function levelNamed(style: string): number | undefined {
  if (/^title$/i.test(style)) return 0;
  return Number(/^heading ?(\d)$/i.exec(style)?.[1]) || undefined;
}

function isOn(attribute: Attribute, name = "val"): boolean {
  return !["0", "false", "off"].includes(attribute(name) ?? "");
}

interface Paragraph {
  text: string;
  level: number | undefined;
  listed: boolean;
}

class Body implements XmlListener {
  readonly blocks: Block[] = [];
  readonly #levels: ReadonlyMap<string, number>;
  /** A text box puts paragraphs inside a paragraph. */
  readonly #paragraphs: Paragraph[] = [];
  readonly #tables: Table[] = [];
  #skipped = 0;
  #inText = false;
  #bold = false;

  constructor(levels: ReadonlyMap<string, number>) {
    this.#levels = levels;
  }

  open(name: string, attribute: Attribute): void {
    if (this.#skipped > 0 || SKIPPED.has(name)) {
      this.#skipped++;
      return;
    }
    const paragraph = this.#paragraphs.at(-1);
    if (name === "p") this.#paragraphs.push({ text: "", level: undefined, listed: false });
    else if (name === "tbl") this.#tables.push(new Table());
    else if (name === "t") this.#inText = true;
    else if (name === "r") this.#bold = false;
    else if (name === "b") this.#bold = isOn(attribute);
    else if (!paragraph) this.#tables.at(-1)?.open(name, attribute);
    else if (name === "pStyle") {
      const style = attribute("val") ?? "";
      paragraph.level = this.#levels.get(style) ?? levelNamed(style);
      paragraph.listed = /^List(Bullet|Number)/.test(style);
    } else if (name === "outlineLvl") paragraph.level = Number(attribute("val")) + 1;
    else if (name === "numPr") paragraph.listed = true;
    else paragraph.text += CHARACTERS.get(name) ?? "";
  }

  text(text: string): void {
    const paragraph = this.#paragraphs.at(-1);
    if (!this.#inText || !paragraph) return;
    paragraph.text += text;
    if (!this.#bold && text.trim() !== "") this.#tables.at(-1)?.sawPlainText();
    if (paragraph.text.length > LONGEST_BLOCK) {
      this.#emit(paragraph);
      paragraph.text = "";
    }
  }

  close(name: string): void {
    if (this.#skipped > 0) this.#skipped--;
    else if (name === "t") this.#inText = false;
    else if (name === "p") this.#emit(this.#paragraphs.pop());
    else if (name === "tr") this.#emitRow(this.#tables.at(-1)?.endRow(), this.#tables.at(-2));
    else if (name === "tbl") this.#emitRow(this.#tables.pop()?.unusedHeader(), this.#tables.at(-1));
  }

  #emit(paragraph: Paragraph | undefined): void {
    const text = paragraph?.text.trim();
    if (!paragraph || !text) return;
    const { level, listed } = paragraph;
    const table = this.#tables.at(-1);
    if (table) table.write(text);
    else if (level !== undefined && level <= BODY_LEVEL)
      this.blocks.push({ kind: "heading", level, text: oneLine(text) });
    else this.blocks.push({ kind: "text", text: listed ? `- ${text}` : text });
  }

  #emitRow(text: string | undefined, outer: Table | undefined): void {
    if (text && outer) outer.write(text);
    else if (text) this.blocks.push({ kind: "row", text });
  }
}

/** A merged cell holds its text once; the cells that it covers are empty or absent. */
class Table {
  #cells: string[] = [];
  #column = 0;
  #nextColumn = 0;
  #length = 0;
  #rows = 0;
  #columns = new Columns();
  /** What tells whether the first row names the columns. */
  readonly #first = { marked: false, bold: true, merged: false };

  open(name: string, attribute: Attribute): void {
    const count = (): number => Math.min(63, Number(attribute("val")) || 1);
    if (name === "tc") this.#column = this.#nextColumn++;
    else if (name === "gridBefore") this.#nextColumn = count();
    else if (name === "gridSpan") this.#nextColumn = this.#column + count();
    else if (name === "tblHeader") this.#first.marked ||= isOn(attribute);
    else if (name === "tblLook")
      this.#first.marked ||=
        (Number.parseInt(attribute("val") ?? "", 16) & 0x20) !== 0 || attribute("firstRow") === "1";
    this.#first.merged ||= name === "vMerge" || name === "hMerge" || this.#nextColumn > this.#column + 1;
  }

  sawPlainText(): void {
    this.#first.bold = false;
  }

  write(text: string): void {
    this.#length += text.length;
    assertRowFits(this.#length);
    this.#cells[this.#column] = `${this.#cells[this.#column] ?? ""} ${text}`;
  }

  /** The row's text, or nothing for a header. */
  endRow(): string {
    const cells = this.#cells;
    [this.#cells, this.#column, this.#nextColumn, this.#length] = [[], 0, 0, 0];
    const { marked, bold, merged } = this.#first;
    if (this.#rows++ > 0 || merged || !(marked || bold) || cells.length < 2) return this.#columns.row(cells);
    this.#columns = new Columns(cells);
    return "";
  }

  unusedHeader(): string {
    return this.#columns.rest();
  }
}
