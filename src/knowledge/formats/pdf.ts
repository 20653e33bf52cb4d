import { getDocumentProxy } from "unpdf";
import { formatBytes } from "../../platform/bytes.ts";
import { LIMITS } from "../limits.ts";
import { characterMap } from "./character-maps.ts";
import { Layout, linesOf } from "./pdf-layout.ts";
import { assertStreamsFit } from "./pdf-streams.ts";
import { type Pieces, type Reading, UnreadableFile } from "./reading.ts";

/** PDF.js keeps the fonts of every page that it has read, until told not to. */
const PAGES_BETWEEN_CLEANUPS = 25;
const UNMAPPED_FONT =
  "The PDF has text in an East Asian font with a character map outside the PDF standard, and that text cannot be read. Print it to a new PDF, with its fonts embedded.";

export async function* readPdf(reading: Reading): Pieces {
  if (reading.size > LIMITS.pdfBytes) {
    throw new UnreadableFile(
      `A PDF may have at most ${formatBytes(LIMITS.pdfBytes)}. Split it, or compress its images.`,
    );
  }
  const bytes = await reading.bytes(0, reading.size);
  // PDF.js takes over the buffer, which for a small file is shared with others.
  const data = bytes.length < 2 ** 21 ? bytes.slice() : bytes;
  assertStreamsFit(data);
  let lacksCharacterMap = false;
  // PDF.js asks this for the data files that it does not bundle, and leaves out the text that needs them.
  class BinaryDataFactory {
    async fetch({ kind, filename }: { kind: string; filename: string }): Promise<Uint8Array> {
      if (kind !== "cMapUrl") throw new Error("Not bundled.");
      const map = await characterMap(filename.replace(/\.bcmap$/, ""));
      if (map) return map;
      lacksCharacterMap = true;
      throw new Error("Not bundled.");
    }
  }
  const pdf = await getDocumentProxy(data, {
    verbosity: 0,
    disableFontFace: true,
    cMapPacked: true,
    BinaryDataFactory,
  }).catch((error) => {
    const isLocked = error instanceof Error && error.name === "PasswordException";
    throw new UnreadableFile(
      isLocked ? "The PDF is encrypted with a password. Save a copy without one." : "The PDF is corrupt.",
    );
  });
  try {
    const layout = new Layout();
    const blank: number[] = [];
    for (let number = 1; number <= pdf.numPages; number++) {
      const lines = await pdf
        .getPage(number)
        .then((page) => page.getTextContent())
        .then(({ items }) => linesOf(items.filter((item) => "str" in item)))
        .catch(() => []);
      if (number % PAGES_BETWEEN_CLEANUPS === 0) await pdf.cleanup();
      reading.progress = number / pdf.numPages;
      if (lines.length === 0) blank.push(number);
      yield [{ kind: "page", number }, ...layout.blocksOf(lines, number)];
    }
    if (lacksCharacterMap && blank.length === pdf.numPages) throw new UnreadableFile(UNMAPPED_FONT);
    if (blank.length === pdf.numPages) {
      throw new UnreadableFile(
        "The PDF has no text that can be read. If it is a scan or only images, run OCR on it first.",
      );
    }
    if (lacksCharacterMap) reading.warning = UNMAPPED_FONT;
    else if (blank.length > 0) {
      const pages = blank.slice(0, 10).join(", ") + (blank.length > 10 ? ", …" : "");
      reading.warning = `No text could be read on ${blank.length} of ${pdf.numPages} pages: ${pages}.`;
    }
  } finally {
    await pdf.loadingTask.destroy();
  }
}
