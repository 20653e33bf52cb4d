import { getDocumentProxy } from "unpdf";
import { formatBytes } from "../../platform/bytes.ts";
import { LIMITS } from "../limits.ts";
import { type Block, oneLine, type Pieces, type Reading, UnreadableFile } from "./reading.ts";

interface TextRun {
  str: string;
  transform: number[];
  hasEOL: boolean;
}

interface Line {
  text: string;
  size: number;
  y: number;
}

/** A line in type this much larger than the body's is a heading. */
const HEADING_SIZE = 1.15;
const HEADING_LENGTH = 120;
/** A step down of more than this many times the type's size starts a paragraph. */
const PARAGRAPH_STEP = 1.7;
/** What a font with no map to Unicode gives. */
const NO_CHARACTER = /[^\P{Cc}\s]|[\p{Co}\ufffd]/gu;
const LIGATURE = /[\ufb00-\ufb06]/g;
/** PDF.js keeps the fonts of every page that it has read, until told not to. */
const PAGES_BETWEEN_CLEANUPS = 25;

export async function* readPdf(reading: Reading): Pieces {
  if (reading.size > LIMITS.pdfBytes) {
    throw new UnreadableFile(
      `A PDF may have at most ${formatBytes(LIMITS.pdfBytes)}. Split it, or compress its images.`,
    );
  }
  const bytes = await reading.bytes(0, reading.size);
  // PDF.js takes over the buffer, which for a small file is shared with others.
  const data = bytes.length < 2 ** 21 ? bytes.slice() : bytes;
  const pdf = await getDocumentProxy(data, { verbosity: 0, disableFontFace: true }).catch((error) => {
    const isLocked = error instanceof Error && error.name === "PasswordException";
    throw new UnreadableFile(
      isLocked ? "The PDF is encrypted with a password. Save a copy without one." : "The PDF is corrupt.",
    );
  });
  try {
    const lengthBySize = new Map<number, number>();
    const blank: number[] = [];
    for (let number = 1; number <= pdf.numPages; number++) {
      const lines = await pdf
        .getPage(number)
        .then((page) => page.getTextContent())
        .then(({ items }) => linesOf(items.filter((item) => "str" in item)))
        .catch((): Line[] => []);
      if (number % PAGES_BETWEEN_CLEANUPS === 0) await pdf.cleanup();
      reading.progress = number / pdf.numPages;
      if (lines.length === 0) blank.push(number);
      for (const { size, text } of lines) lengthBySize.set(size, (lengthBySize.get(size) ?? 0) + text.length);
      const [bodySize = 0] = [...lengthBySize].sort((a, b) => b[1] - a[1])[0] ?? [];
      yield [{ kind: "page", number }, ...blocksOf(lines, bodySize)];
    }
    if (blank.length === pdf.numPages) {
      throw new UnreadableFile(
        "The PDF has no text that can be read. If it is a scan or only images, run OCR on it first.",
      );
    }
    if (blank.length > 0) {
      const pages = blank.slice(0, 10).join(", ") + (blank.length > 10 ? ", …" : "");
      reading.warning = `No text could be read on ${blank.length} of ${pdf.numPages} pages: ${pages}.`;
    }
  } finally {
    await pdf.loadingTask.destroy();
  }
}

/** Empty when the page has no text, or only codes that stand for no letters. */
function linesOf(runs: TextRun[]): Line[] {
  const lines: Line[] = [];
  let line: Line | undefined;
  for (const { str, transform, hasEOL } of runs) {
    const [, , skew = 0, scale = 0, , y = 0] = transform;
    const size = Math.round(Math.hypot(skew, scale));
    if (str.trim() !== "") {
      if (!line || (skew === 0 && Math.abs(line.y - y) > Math.max(size, line.size))) {
        line = { text: "", size, y };
        lines.push(line);
      }
      if (str.length > line.text.length) line.size = size;
    }
    if (line) line.text += str;
    if (hasEOL) line = undefined;
  }
  const all = lines.map(({ text }) => text).join("");
  if ((all.match(NO_CHARACTER)?.length ?? 0) > all.length / 5) return [];
  const clean = (text: string): string =>
    text.replace(NO_CHARACTER, "").replace(LIGATURE, (pair) => pair.normalize("NFKC"));
  return lines.map((each) => ({ ...each, text: oneLine(clean(each.text)) })).filter(({ text }) => text !== "");
}

function blocksOf(lines: Line[], bodySize: number): Block[] {
  const paragraphs: Line[] = [];
  for (const line of lines) {
    const last = paragraphs.at(-1);
    const step = last ? last.y - line.y : 0;
    if (!last || last.size !== line.size || step < 0 || step > line.size * PARAGRAPH_STEP) paragraphs.push({ ...line });
    else Object.assign(last, { y: line.y, text: `${last.text}\n${line.text}` });
  }
  return paragraphs.map(({ text, size }): Block => {
    const joined = text.replace(/(?<=\p{Ll})[-\u00ad]\n(?=\p{Ll})/gu, "");
    const isHeading = size >= bodySize * HEADING_SIZE && text.length <= HEADING_LENGTH && /\p{L}{2}/u.test(text);
    // Larger type is a higher level.
    return isHeading ? { kind: "heading", level: -size, text: oneLine(joined) } : { kind: "text", text: joined };
  });
}
