const CARRIAGE_RETURN = 13;
const SPACE = 32;
const OTHER_FIELD = /^(:|event:|id:|retry:)/;

/**
 * Splits a body into the `data` of its server-sent events. Unlike a standard parser it keeps the lines that
 * are no field, because providers answer stream requests with plain JSON and append bare JSON errors to streams.
 */
export class Frames {
  readonly #decoder = new TextDecoder();
  readonly #onData: (data: string) => void;
  #unfinished = "";
  #data = "";
  #stray = "";

  constructor(onData: (data: string) => void) {
    this.#onData = onData;
  }

  push(bytes: Uint8Array): void {
    const text = this.#decoder.decode(bytes, { stream: true });
    let start = 0;
    for (let end = text.indexOf("\n"); end >= 0; end = text.indexOf("\n", start)) {
      this.#line(this.#unfinished + text.slice(start, end));
      this.#unfinished = "";
      start = end + 1;
    }
    this.#unfinished += text.slice(start);
  }

  /** Delivers an event that lacks its blank line, and returns the text that belonged to no event. */
  end(): string {
    this.#line(this.#unfinished + this.#decoder.decode());
    this.#line("");
    return this.#stray;
  }

  #line(raw: string): void {
    const line = raw.charCodeAt(raw.length - 1) === CARRIAGE_RETURN ? raw.slice(0, -1) : raw;
    if (line === "") {
      const data = this.#data;
      this.#data = "";
      if (data !== "") this.#onData(data);
    } else if (line.startsWith("data:")) {
      const value = line.slice(line.charCodeAt(5) === SPACE ? 6 : 5);
      this.#data = this.#data === "" ? value : `${this.#data}\n${value}`;
    } else if (!OTHER_FIELD.test(line)) {
      this.#stray += `${line}\n`;
    }
  }
}
