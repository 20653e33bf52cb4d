import { Parser } from "htmlparser2";
import { LIMITS } from "../../limits.ts";
import { xmlEncoding } from "../decode.ts";
import { type Decoder, decoderFor } from "../decoders.ts";
import { type Block, type Pieces, type Reading, tooDeep, UnreadableFile } from "../reading.ts";
import { corrupt, Zip } from "./zip.ts";

export type Attribute = (name: string) => string | undefined;

/** Names come without their namespace prefix, which differs between the programs that write these files. */
export interface XmlListener {
  open?(name: string, attribute: Attribute): void;
  text?(text: string): void;
  close?(name: string): void;
}

export interface Relationship {
  /** The last word of its type: `styles`, `worksheet`. */
  type: string;
  path: string;
}

/** The ZIP of XML parts that DOCX and XLSX share. */
export class OfficePackage {
  /** The path of the document or the workbook. */
  main: string | undefined;
  readonly #zip: Zip;
  readonly #reading: Reading;
  #xmlBytes = 0;
  #readBytes = 0;

  private constructor(zip: Zip, reading: Reading) {
    this.#zip = zip;
    this.#reading = reading;
    for (const [path, { size }] of zip.entries) if (path.endsWith(".xml")) this.#xmlBytes += size;
  }

  static async open(reading: Reading): Promise<OfficePackage> {
    const zip = await Zip.open(reading);
    const office = new OfficePackage(zip, reading);
    const stated = [...(await office.relationships("")).values()].find(({ type }) => type === "officeDocument");
    office.main = [stated?.path, "word/document.xml", "xl/workbook.xml"].find((path) => path && office.has(path));
    return office;
  }

  has(path: string): boolean {
    return this.#zip.entries.has(path);
  }

  /** What a part links to, by id. */
  async relationships(path: string): Promise<Map<string, Relationship>> {
    const found = new Map<string, Relationship>();
    const open: XmlListener["open"] = (name, attribute) => {
      const target = URL.parse(attribute("Target") ?? "", `file:///${path}`);
      if (name !== "Relationship" || target?.protocol !== "file:") return;
      const type = attribute("Type")?.split("/").at(-1) ?? "";
      found.set(attribute("Id") ?? "", { type, path: target.pathname.slice(1).toLowerCase() });
    };
    for await (const _ of this.parse(path.replace(/[^/]*$/, "_rels/$&.rels"), { open }));
    return found;
  }

  /** Feeds a part to the listener, and yields what `take` gives after each piece. A missing part is empty. */
  async *parse(path: string, listener: XmlListener, take: () => Iterable<Block> = () => []): Pieces {
    const entry = this.#zip.entries.get(path);
    if (!entry) return;
    let depth = 0;
    const parser = new Parser(
      {
        onopentag(name, attributes) {
          if (++depth > LIMITS.fileDepth) throw tooDeep();
          listener.open?.(localName(name), (wanted) => attributes[wanted] ?? prefixed(attributes, wanted));
        },
        ontext: (text) => listener.text?.(text),
        onclosetag(name) {
          depth--;
          listener.close?.(localName(name));
        },
      },
      { xmlMode: true },
    );
    let decode: Decoder | undefined;
    for await (const bytes of this.#zip.unpack(entry)) {
      decode ??= decoderFor(xmlEncoding(bytes));
      parser.write(decodedBy(decode, bytes));
      this.#readBytes += bytes.length;
      this.#reading.progress = this.#readBytes / this.#xmlBytes;
      yield take();
    }
    if (depth !== 0) throw corrupt();
  }
}

function decodedBy(decode: Decoder, bytes: Uint8Array): string {
  try {
    return decode(bytes, false);
  } catch {
    throw new UnreadableFile("The file is corrupt: its text is not in the encoding that it states.");
  }
}

function localName(name: string): string {
  return name.slice(name.indexOf(":") + 1);
}

function prefixed(attributes: Record<string, string>, wanted: string): string | undefined {
  for (const name in attributes) if (localName(name) === wanted) return attributes[name];
  return undefined;
}
