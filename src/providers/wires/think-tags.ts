const OPEN = "<think>";
const CLOSE = "</think>";
/** White space that is held back while it may still lead to the tag. */
const LEADING_SPACE = 8;

/**
 * A server with no reasoning parser leaves a model's thinking at the start of its text, in `<think>` tags.
 * This parts the two, however the deltas cut a tag. Tags later in the text are the answer's own.
 */
export class ThinkTags {
  readonly #say: (delta: string) => void;
  readonly #think: (delta: string) => void;
  #state: "start" | "thinking" | "before answer" | "answer" = "start";
  #held = "";

  constructor(say: (delta: string) => void, think: (delta: string) => void) {
    this.#say = say;
    this.#think = think;
  }

  push(delta: string): void {
    const text = this.#held + delta;
    this.#held = "";
    if (this.#state === "answer") this.#say(text);
    else if (this.#state === "start") this.#begin(text);
    else if (this.#state === "thinking") this.#readThought(text);
    else if (text.trim() !== "") this.#enter("answer", text.trimStart());
  }

  end(): void {
    if (this.#held !== "") (this.#state === "start" ? this.#say : this.#think)(this.#held);
    this.#held = "";
  }

  #begin(text: string): void {
    const first = text.trimStart();
    if (first.startsWith(OPEN)) this.#enter("thinking", first.slice(OPEN.length));
    else if (OPEN.startsWith(first) && text.length - first.length <= LEADING_SPACE) this.#held = text;
    else this.#enter("answer", text);
  }

  #readThought(text: string): void {
    const closed = text.indexOf(CLOSE);
    const last = text.lastIndexOf("<");
    const undecided = last >= 0 && CLOSE.startsWith(text.slice(last)) ? last : text.length;
    const end = closed >= 0 ? closed : undecided;
    if (end > 0) this.#think(text.slice(0, end));
    if (closed >= 0) this.#enter("before answer", text.slice(end + CLOSE.length));
    else this.#held = text.slice(end);
  }

  #enter(state: "thinking" | "before answer" | "answer", text: string): void {
    this.#state = state;
    this.push(text);
  }
}
