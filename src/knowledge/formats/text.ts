import { type Block, LONGEST_BLOCK, oneLine, type Pieces } from "./reading.ts";
import { Columns } from "./table.ts";

const FENCE = /^\s*(`{3,}|~{3,})([^`]*)$/;
const HEADING = /^ {0,3}(#{1,6})\s+(\S.*)$/;
const UNDERLINE = /^ {0,3}(={3,}|-{3,})$/;
const TABLE_RULE = /^(?=[^|]*\|)(?=[^-]*-)[\s|:-]+$/;
const COMMENT = /^\s*<!--.*-->$/;

/** Whole lines. A line longer than `longest` comes in parts, cut at a space. */
export async function* linesOf(texts: AsyncIterable<string>, longest = LONGEST_BLOCK): AsyncGenerator<string[]> {
  let rest = "";
  for await (const text of texts) {
    const lines = (rest + text).split("\n");
    rest = lines.pop() ?? "";
    if (rest.length > longest) {
      const space = rest.lastIndexOf(" ");
      const cut = space > longest ? space : rest.length;
      lines.push(rest.slice(0, cut));
      rest = rest.slice(cut);
    }
    yield lines;
  }
  yield [rest];
}

export function readPlainText(texts: AsyncIterable<string>): Pieces {
  return readLines(texts, new Paragraphs());
}

export function readMarkdown(texts: AsyncIterable<string>): Pieces {
  return readLines(texts, new Markdown());
}

async function* readLines(texts: AsyncIterable<string>, reader: Paragraphs): Pieces {
  for await (const lines of linesOf(texts)) yield lines.flatMap((line) => reader.line(line.trimEnd()));
  yield [...reader.line(""), ...reader.flush()];
}

class Paragraphs {
  protected lines: string[] = [];
  #length = 0;

  line(line: string): Block[] {
    return line === "" ? this.flush() : this.keep(line);
  }

  flush(): Block[] {
    const text = this.lines.join("\n").trimEnd();
    this.lines = [];
    this.#length = 0;
    return text === "" ? [] : [this.block(text)];
  }

  protected keep(line: string): Block[] {
    this.lines.push(line);
    this.#length += line.length + 1;
    return this.#length > LONGEST_BLOCK ? this.flush() : [];
  }

  protected block(text: string): Block {
    return { kind: "text", text };
  }
}

/** Finds headings, code and tables. Inline markup stays as it was written. */
class Markdown extends Paragraphs {
  #code: { fence: string; language: string } | null = null;
  #table: Columns | null = null;
  #atStart = true;
  #inFrontMatter = false;

  override line(line: string): Block[] {
    if (!this.#table) return this.#outsideTable(line);
    if (line.includes("|")) return [{ kind: "row", text: this.#table.row(cellsOf(line)) }];
    const rest: Block = { kind: "row", text: this.#table.rest() };
    this.#table = null;
    return [rest, ...this.#outsideTable(line)];
  }

  #outsideTable(line: string): Block[] {
    const atStart = this.#atStart;
    this.#atStart = false;
    if (line === "---" && (atStart || this.#inFrontMatter)) {
      this.#inFrontMatter = atStart;
      return this.flush();
    }
    const [, fence, info = ""] = FENCE.exec(line) ?? [];
    if (this.#code && !(fence?.startsWith(this.#code.fence) && info === "")) return this.keep(line);
    if (fence) {
      const blocks = this.flush();
      this.#code = this.#code ? null : { fence, language: oneLine(info).slice(0, 20) };
      return blocks;
    }
    return this.#prose(line);
  }

  #prose(line: string): Block[] {
    const [, marks, title] = HEADING.exec(line) ?? [];
    if (marks && title) return [...this.flush(), heading(marks.length, title.replace(/\s#+$/, ""))];
    if (TABLE_RULE.test(line) && this.lines.at(-1)?.includes("|")) {
      this.#table = new Columns(cellsOf(this.lines.pop() ?? ""));
      return this.flush();
    }
    if (!UNDERLINE.test(line)) return COMMENT.test(line) ? [] : super.line(line);
    const underlined = this.lines.length === 1 ? this.lines.pop() : undefined;
    return underlined ? [heading(line.includes("=") ? 1 : 2, underlined)] : this.flush();
  }

  protected override block(text: string): Block {
    return this.#code ? { kind: "code", text, language: this.#code.language } : { kind: "text", text };
  }
}

function heading(level: number, text: string): Block {
  return { kind: "heading", level, text: oneLine(text).replace(/^\*\*(.+)\*\*$/, "$1") };
}

function cellsOf(line: string): string[] {
  const cells = line
    .trim()
    .replace(/^\|/, "")
    .split(/(?<!\\)\|/);
  return cells.map((cell) => cell.replaceAll("\\|", "|"));
}
