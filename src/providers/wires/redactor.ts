import { REDACTED, scrub, spellingsOf } from "../../outbound/scrub.ts";

/** A shorter key is a placeholder such as `ollama` or `EMPTY`, and a word that an answer may well use. */
const SHORTEST_SECRET = 8;
/** Text is held back only once it matches this much of the secret, so ordinary deltas are never delayed. */
const HEAD = 4;

/** Finds a provider's secret in what its model writes. */
export class Secret {
  readonly #secrets: string[];
  readonly spellings: string[];
  readonly heads: string[];

  constructor(value: string | null) {
    this.#secrets = value === null ? [] : [value];
    this.spellings = value !== null && value.length >= SHORTEST_SECRET ? spellingsOf(value) : [];
    this.heads = [...new Set(this.spellings.map((spelling) => spelling.slice(0, HEAD)))];
  }

  /** For an error's message, where even a short key is removed. */
  readonly scrub = (text: string): string => scrub(text, this.#secrets);

  /** For a model's output. */
  remove(text: string): string {
    return this.spellings.reduce((clean, spelling) => clean.replaceAll(spelling, REDACTED), text);
  }

  removeFrom<Value extends object>(value: Value): Value {
    const text = JSON.stringify(value);
    const clean = this.remove(text);
    return clean === text ? value : (JSON.parse(clean) as Value);
  }
}

/** Passes deltas on without the secret, however they cut it. At most its first three characters get through. */
export class Redactor {
  /** Everything passed on so far. */
  text = "";
  readonly #secret: Secret;
  readonly #onDelta: ((delta: string) => void) | undefined;
  /** The last characters passed on, which may turn out to have begun the secret. */
  #passed = "";
  #held = "";

  constructor(secret: Secret, onDelta: ((delta: string) => void) | undefined) {
    this.#secret = secret;
    this.#onDelta = onDelta;
  }

  push(delta: string): void {
    const window = this.#passed + this.#held + delta;
    for (const head of this.#secret.heads) {
      if (!window.includes(head)) continue;
      this.#inspect(window);
      return;
    }
    this.#passed = window.slice(1 - HEAD);
    this.#pass(delta);
  }

  /** What is still held is the start of the secret and no more. A reply cut off within it shows none of that. */
  end(): void {
    this.#pass(this.#held.length >= SHORTEST_SECRET ? REDACTED : this.#held);
    this.#held = "";
  }

  #inspect(window: string): void {
    const { spellings } = this.#secret;
    let from = this.#passed.length;
    let clean = "";
    let at = 0;
    for (; at <= window.length - HEAD; at++) {
      const whole = spellings.find((spelling) => window.startsWith(spelling, at));
      if (whole) {
        clean += window.slice(from, Math.max(from, at)) + REDACTED;
        from = at + whole.length;
        at = from - 1;
      } else if (spellings.some((spelling) => spelling.startsWith(window.slice(at)))) {
        break;
      }
    }
    const until = at <= window.length - HEAD ? Math.max(from, at) : window.length;
    this.#passed = window.slice(at, until);
    this.#held = window.slice(until);
    this.#pass(clean + window.slice(from, until));
  }

  #pass(text: string): void {
    if (text === "") return;
    this.text += text;
    this.#onDelta?.(text);
  }
}
