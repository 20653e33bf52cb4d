import { ApiError } from "../../platform/errors.ts";

export interface Part {
  name: string;
  /** Undefined for a plain field. */
  filename: string | undefined;
  contentType: string;
  /** Must be read to its end before the next part is asked for. */
  body: AsyncGenerator<Uint8Array>;
}

const HEADER_BYTES = 16 * 1024;
const BLANK_LINE = Buffer.from("\r\n\r\n");

/** The parts of a `multipart/form-data` body as they arrive. The platform's own `formData()` holds it all in memory. */
export async function* partsOf(body: AsyncIterable<Uint8Array>, contentType: string): AsyncGenerator<Part> {
  const boundary = parameter(contentType, "boundary");
  if (!boundary) throw malformed("names no boundary in its Content-Type");
  const delimiter = Buffer.from(`\r\n--${boundary}`);
  const input = new Input(body);
  await input.textUntil(delimiter);
  while (!(await input.startsWith("--"))) {
    const headers = await input.textUntil(BLANK_LINE);
    const disposition = /^content-disposition:(.*)$/im.exec(headers)?.[1] ?? "";
    yield {
      name: parameter(disposition, "name") ?? "",
      filename: filenameIn(disposition),
      contentType: /^content-type:(.*)$/im.exec(headers)?.[1]?.trim() ?? "",
      body: input.until(delimiter),
    };
  }
  await input.drain();
}

/** The file name in a `Content-Disposition`, in either of its spellings. */
export function filenameIn(disposition: string): string | undefined {
  const encoded = parameter(disposition, "filename\\*")?.replace(/^[\w-]*'[\w-]*'/, "");
  const name = encoded === undefined ? parameter(disposition, "filename") : percentDecoded(encoded);
  // Some clients send the whole path.
  return name?.replaceAll("%22", '"').replace(/^[A-Za-z]:\\.*\\/, "");
}

export function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function parameter(header: string, name: string): string | undefined {
  const [, quoted, bare] = new RegExp(`;\\s*${name}=(?:"((?:\\\\"|[^"])*)"|([^;\\s]+))`, "i").exec(header) ?? [];
  return quoted?.replaceAll('\\"', '"') ?? bare;
}

function malformed(problem: string): ApiError {
  return new ApiError("invalid", `Invalid request: the multipart body ${problem}`);
}

class Input {
  readonly #source: AsyncIterator<Uint8Array>;
  // The first delimiter has no line end before it.
  #held = Buffer.from("\r\n");

  constructor(source: AsyncIterable<Uint8Array>) {
    this.#source = source[Symbol.asyncIterator]();
  }

  async startsWith(text: string): Promise<boolean> {
    while (this.#held.length < text.length) await this.#readMore();
    return this.#held.toString("latin1", 0, text.length) === text;
  }

  /** Everything before the next `mark`, which is then passed over. */
  async *until(mark: Buffer): AsyncGenerator<Uint8Array> {
    for (;;) {
      const found = this.#held.indexOf(mark);
      const end = found >= 0 ? found : Math.max(0, this.#held.length - mark.length + 1);
      const before = this.#held.subarray(0, end);
      this.#held = this.#held.subarray(found >= 0 ? end + mark.length : end);
      if (before.length > 0) yield before;
      if (found >= 0) return;
      await this.#readMore();
    }
  }

  async textUntil(mark: Buffer): Promise<string> {
    let bytes = Buffer.alloc(0);
    for await (const piece of this.until(mark)) {
      bytes = Buffer.concat([bytes, piece]);
      if (bytes.length > HEADER_BYTES) throw malformed("has no part where one should begin");
    }
    return bytes.toString();
  }

  async drain(): Promise<void> {
    while (!(await this.#source.next()).done);
  }

  async #readMore(): Promise<void> {
    const { done, value } = await this.#source.next();
    if (done) throw malformed("ends before its closing boundary");
    this.#held = Buffer.concat([this.#held, value]);
  }
}
