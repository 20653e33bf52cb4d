const ALIASES: Record<string, string> = {
  ibm437: "cp437",
  ibm850: "cp850",
  cp932: "shift_jis",
  cp936: "gbk",
  cp949: "euc-kr",
  cp950: "big5",
  cp874: "windows-874",
  "latin-1": "latin1",
  latin_1: "latin1",
  mac_roman: "macintosh",
  euc_kr: "euc-kr",
  euc_jp: "euc-jp",
  "mac-roman": "macintosh",
  macroman: "macintosh",
  utf16: "utf-16",
  utf16le: "utf-16le",
  utf16be: "utf-16be",
  "utf-16-le": "utf-16le",
  "utf-16-be": "utf-16be",
  "utf-32": "utf-32le",
  "utf-8-sig": "utf-8",
};

/** The upper halves of the pages that Excel's "CSV (MS-DOS)" and the Windows console write. */
const DOS_PAGES = new Map([
  [
    "cp437",
    "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00a0",
  ],
  [
    "cp850",
    "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒáíóúñÑªº¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐└┴┬├─┼ãÃ╚╔╩╦╠═╬¤ðÐÊËÈıÍÎÏ┘┌█▄¦Ì▀ÓßÔÒõÕµþÞÚÛÙýÝ¯´\u00ad±‗¾¶§÷¸°¨·¹³²■\u00a0",
  ],
]);
const UTF_32 = /^utf-32[lb]e$/;

/** Takes a file's slices in order, and throws on bytes that are not of its encoding. */
export type Decoder = (slice: Uint8Array, isLast: boolean) => string;

/** The standard name for an encoding's label, or null when it is unknown. */
export function encodingNamed(label: string): string | null {
  const name = ALIASES[label.toLowerCase()] ?? label.toLowerCase();
  if (DOS_PAGES.has(name) || UTF_32.test(name)) return name;
  try {
    return new TextDecoder(name).encoding;
  } catch {
    return null;
  }
}

/** The runtime's decoder, or one for the few encodings that it lacks. */
export function decoderFor(encoding: string): Decoder {
  const upper = DOS_PAGES.get(encoding);
  if (upper) return (slice) => Array.from(slice, (byte) => upper[byte - 128] ?? String.fromCharCode(byte)).join("");
  if (UTF_32.test(encoding)) return (slice) => fromUtf32(slice, encoding === "utf-32le");
  const decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM: false });
  return (slice, isLast) => decoder.decode(slice, { stream: !isLast });
}

/** Slices are cut at multiples of four bytes, so no character spans two. */
function fromUtf32(slice: Uint8Array, littleEndian: boolean): string {
  const view = new DataView(slice.buffer, slice.byteOffset, slice.length);
  let text = "";
  for (let at = 0; at < slice.length; at += 4) text += String.fromCodePoint(view.getUint32(at, littleEndian));
  return text;
}
