import { Unzlib } from "fflate";
import { formatBytes } from "../../platform/bytes.ts";
import { LIMITS } from "../limits.ts";
import { UnreadableFile } from "./reading.ts";

/** Deflate packs a thousand to one at most, so a shorter stream is within the limit. */
const SHORTEST_SUSPECT = LIMITS.pdfStreamBytes / 1_100;
const SLICE_BYTES = 4096;
const DICTIONARY_BYTES = 2048;
const NEVER_UNPACKED = /\/Subtype\s*\/Image\b|\/Type\s*\/EmbeddedFile\b/;

/**
 * PDF.js unpacks a page's drawing or a font whole, and cannot be told a limit, so they are measured first.
 * Only plain deflated streams are seen, not those that are encrypted or under a second filter.
 */
export function assertStreamsFit(data: Uint8Array): void {
  const file = Buffer.from(data.buffer, data.byteOffset, data.length);
  let total = 0;
  for (let at = file.indexOf("stream"); at >= 0; ) {
    const end = file.indexOf("endstream", at);
    if (end < 0) return;
    const before = end - at > SHORTEST_SUSPECT ? file.toString("latin1", Math.max(0, at - DICTIONARY_BYTES), at) : "";
    const dictionary = before.split("endobj").at(-1) ?? "";
    if (dictionary.includes("/FlateDecode") && !NEVER_UNPACKED.test(dictionary)) {
      const size = unpackedSize(file.subarray(file.indexOf("\n", at) + 1, end));
      total += size;
      if (size > LIMITS.pdfStreamBytes) {
        const limit = formatBytes(LIMITS.pdfStreamBytes);
        throw new UnreadableFile(
          `A page or font of the PDF unpacks to more than ${limit}. Leave out its largest drawings.`,
        );
      }
      if (total > LIMITS.unpackedBytes) {
        throw new UnreadableFile(`The file unpacks to more than ${formatBytes(LIMITS.unpackedBytes)}. Split it.`);
      }
    }
    at = file.indexOf("stream", end + "endstream".length);
  }
}

/** Stops counting once past the limit. */
function unpackedSize(packed: Uint8Array): number {
  let size = 0;
  const inflater = new Unzlib((bytes) => {
    size += bytes.length;
  });
  try {
    for (let at = 0; at < packed.length && size <= LIMITS.pdfStreamBytes; at += SLICE_BYTES) {
      inflater.push(packed.subarray(at, at + SLICE_BYTES));
    }
  } catch {
    // What a broken stream means is for PDF.js to say.
  }
  return size;
}
