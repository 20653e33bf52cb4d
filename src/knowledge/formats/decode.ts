import { isUtf8 } from "node:buffer";
import { decoderFor, encodingNamed } from "./decoders.ts";
import { type Reading, slices, UnreadableFile } from "./reading.ts";

const SLICE_BYTES = 64 * 1024;
const HEAD_BYTES = 4096;
const DECLARATION = /^\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)|<meta[^>]*charset\s*=\s*["']?([\w-]+)/i;
/** Control characters but for tab, line ends, form feed and a terminal's escape. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it looks for
const CONTROL = /[^\P{Cc}\t\n\v\f\r\u001b\u0085]/gu;
/** What is left of joining files, padding them, or ending them as DOS did. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it looks for
const LEFTOVER = /[\ufeff\0\u001a]/g;
/** A program that writes CRLF to a Windows text file ends its lines with two returns. */
const LINE_END = /\r\r\n|\r\n?|[\v\f\u0085\u2028\u2029]/g;
const ADVICE = "Upload it again with the `encoding` option, or save it as UTF-8.";

/** The file's text, piece by piece, with `\n` for every kind of line end. The one place where bytes become text. */
export async function* textOf(reading: Reading): AsyncGenerator<string> {
  const encoding = await detect(reading);
  reading.encoding = encoding;
  const decode = decoderFor(encoding);
  let done = 0;
  let returns = "";
  for await (const slice of slices(reading, SLICE_BYTES)) {
    done += slice.length;
    let text: string;
    try {
      text = returns + decode(slice, done === reading.size);
    } catch {
      throw new UnreadableFile(`The file is not valid ${encoding}. ${ADVICE}`);
    }
    if (looksBinary(text)) throw notText();
    // What returns at a slice's end mean depends on the next slice.
    returns = done < reading.size ? (/\r+$/.exec(text.slice(-2))?.[0] ?? "") : "";
    reading.progress = done / reading.size;
    yield text
      .slice(0, text.length - returns.length)
      .replace(LEFTOVER, "")
      .replace(LINE_END, "\n");
  }
}

async function detect(reading: Reading): Promise<string> {
  const head = Buffer.from(await reading.bytes(0, Math.min(HEAD_BYTES, reading.size)));
  const known = markedEncoding(head) ?? reading.chosenEncoding ?? unmarkedUtf16(head);
  if (known) return known;
  const start = head.toString("latin1");
  if (looksBinary(head.toString())) throw notText();
  if (start.includes("\u001b$B")) return "iso-2022-jp";
  const sample = await firstStretchNotUtf8(reading);
  if (!sample) return "utf-8";

  // Editors that save in a code page leave a declaration of UTF-8 in place, so only another one is believed.
  const [, inXml, inHtml] = DECLARATION.exec(start) ?? [];
  const declared = [reading.declaredEncoding, inXml ?? inHtml]
    .map((label) => (label ? encodingNamed(label) : null))
    .find((name) => name && !name.startsWith("utf-"));
  if (declared) return declared;
  const { guessEncoding } = await import("./code-pages.ts");
  const guess = guessEncoding(sample);
  if ("problem" in guess) throw new UnreadableFile(`${guess.problem} ${ADVICE}`);
  reading.warning = `The file does not state its encoding, and was read as ${guess.encoding}. If that is wrong, reprocess it with \`encoding\`.`;
  return guess.encoding;
}

/** The encoding of an XML part, by its first bytes. */
export function xmlEncoding(bytes: Uint8Array): string {
  const head = Buffer.from(bytes.subarray(0, 100));
  const declared = encodingNamed(DECLARATION.exec(head.toString("latin1"))?.[1] ?? "");
  return markedEncoding(head) ?? unmarkedUtf16(head) ?? (declared && !declared.startsWith("utf-") ? declared : "utf-8");
}

function markedEncoding(head: Buffer): string | undefined {
  const mark = head.toString("hex", 0, 4);
  if (mark === "fffe0000") return "utf-32le";
  if (mark === "0000feff") return "utf-32be";
  if (mark.startsWith("efbbbf")) return "utf-8";
  if (mark.startsWith("fffe")) return "utf-16le";
  return mark.startsWith("feff") ? "utf-16be" : undefined;
}

/** Latin text in UTF-16 has a zero in every other byte. */
function unmarkedUtf16(head: Buffer): string | undefined {
  const zerosAt = (parity: number): number => head.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  const [even, odd] = [zerosAt(0), zerosAt(1)];
  if (odd > head.length / 4 && even < odd / 20) return "utf-16le";
  return even > head.length / 4 && odd < even / 20 ? "utf-16be" : undefined;
}

/** Looks through the whole file, because its first accent may come on the last line. */
async function firstStretchNotUtf8(reading: Reading): Promise<Uint8Array | null> {
  let carried: Uint8Array = new Uint8Array();
  for await (const slice of slices(reading, SLICE_BYTES)) {
    const bytes: Uint8Array = carried.length > 0 ? Buffer.concat([carried, slice]) : slice;
    // A byte under 0x30 is a whole character in every encoding that is guessed, so it is safe to cut after one.
    let end = bytes.findLastIndex((byte) => byte < 0x30) + 1;
    if (end === 0)
      end = Math.max(
        0,
        bytes.findLastIndex((byte) => (byte & 0xc0) !== 0x80),
      );
    if (!isUtf8(bytes.subarray(0, end)) || bytes.length - end > SLICE_BYTES) return bytes;
    carried = bytes.subarray(end);
  }
  return isUtf8(carried) ? null : carried;
}

function looksBinary(text: string): boolean {
  return (text.match(CONTROL)?.length ?? 0) > 1 + text.length / 50;
}

function notText(): UnreadableFile {
  return new UnreadableFile(
    "The file holds binary data: it is corrupt, or of an unsupported type. If it is text, name its `encoding`.",
  );
}
