import { type Block, LONGEST_BLOCK, oneLine, type Pieces, raised } from "../reading.ts";
import { assertRowFits, Columns } from "../table.ts";
import { type ListPlace, Numbering, placeIn } from "./numbering.ts";
import type { Attribute, OfficePackage, XmlListener } from "./package.ts";

/** Text that Word does not show: moved away, a second copy of a drawing, earlier formatting, or a reading aid. */
const SKIPPED = new Set(["del", "moveFrom", "Fallback", "pPrChange", "rPrChange", "tabs", "rt"]);
const CHARACTERS = new Map(Object.entries({ tab: " ", br: "\n", cr: "\n", noBreakHyphen: "-" }));
const BODY_LEVEL = 9;

export async function* readDocx(office: OfficePackage, main: string): Pieces {
  const levels = new Map<string, number>();
  const places = new Map<string, ListPlace>();
  let style = "";
  yield* office.parse("word/styles.xml", {
    open(name, attribute) {
      const value = attribute("val") ?? "";
      if (name === "style") style = attribute("styleId") ?? "";
      if (name === "numId" || name === "ilvl") places.set(style, placeIn(places.get(style), name, value));
      // A style's id is in the writer's language; its name is always in English.
      const level = { name: levelNamed(value), basedOn: levels.get(value), outlineLvl: Number(value) + 1 }[name];
      if (typeof level === "number" && (name === "outlineLvl" || !levels.has(style))) levels.set(style, level);
    },
  });
  const numbering = new Numbering();
  yield* office.parse("word/numbering.xml", numbering);
  const body = new Body({ levels, places }, numbering);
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
  place: ListPlace | undefined;
}

/** By a style's id: the heading level that it gives, and the list that it puts a paragraph in. */
interface Styles {
  levels: ReadonlyMap<string, number>;
  places: ReadonlyMap<string, ListPlace>;
}

class Body implements XmlListener {
  readonly blocks: Block[] = [];
  readonly #styles: Styles;
  readonly #numbering: Numbering;
  /** A text box puts paragraphs inside a paragraph. */
  readonly #paragraphs: Paragraph[] = [];
  readonly #tables: Table[] = [];
  #skipped = 0;
  #inText = false;
  #run = { bold: false, raised: false };

  constructor(styles: Styles, numbering: Numbering) {
    this.#styles = styles;
    this.#numbering = numbering;
  }

  open(name: string, attribute: Attribute): void {
    if (this.#skipped > 0 || SKIPPED.has(name)) {
      this.#skipped++;
      return;
    }
    const paragraph = this.#paragraphs.at(-1);
    if (name === "p") this.#paragraphs.push({ text: "", level: undefined, place: undefined });
    else if (name === "tbl") this.#tables.push(new Table());
    else if (name === "t") this.#inText = true;
    else if (name === "r") this.#run = { bold: false, raised: false };
    else if (name === "b") this.#run.bold = isOn(attribute);
    else if (name === "vertAlign") this.#run.raised = attribute("val") === "superscript";
    else if (name === "position") this.#run.raised ||= Number(attribute("val")) > 0;
    else if (!paragraph) this.#tables.at(-1)?.open(name, attribute);
    else if (name === "pStyle") {
      const style = attribute("val") ?? "";
      paragraph.level = this.#styles.levels.get(style) ?? levelNamed(style);
      paragraph.place = this.#styles.places.get(style);
    } else if (name === "outlineLvl") paragraph.level = Number(attribute("val")) + 1;
    else if (name === "numId" || name === "ilvl") paragraph.place = placeIn(paragraph.place, name, attribute("val"));
    else paragraph.text += CHARACTERS.get(name) ?? "";
  }

  text(text: string): void {
    const paragraph = this.#paragraphs.at(-1);
    if (!this.#inText || !paragraph) return;
    paragraph.text += this.#run.raised ? raised(paragraph.text, text) : text;
    this.#run.raised = false;
    if (!this.#run.bold && text.trim() !== "") this.#tables.at(-1)?.sawPlainText();
    if (paragraph.text.length > LONGEST_BLOCK) {
      this.#emit(paragraph);
      paragraph.text = "";
      paragraph.place = undefined;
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
    if (!paragraph) return;
    const { level, place } = paragraph;
    // An empty item still takes its number.
    const marker = place ? this.#numbering.next(place) : "";
    if (paragraph.text.trim() === "") return;
    const text = `${marker} ${paragraph.text.trim()}`.trimStart();
    const table = this.#tables.at(-1);
    if (table) table.write(text);
    else if (level !== undefined && level <= BODY_LEVEL)
      this.blocks.push({ kind: "heading", level, text: oneLine(text) });
    else this.blocks.push({ kind: "text", text });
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
