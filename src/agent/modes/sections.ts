export interface Section {
  /** In lower case and without a number: `step`, `thought`, `action input`. Empty for text before the first label. */
  label: string;
  text: string;
}

export interface SectionListener {
  /** A piece of a section that is not the answer. */
  onText?(label: string, delta: string): void;
  onSection?(section: Section): void;
  onAnswer?(delta: string): void;
}

/** Models dress a label in Markdown: `**Step 1:**`, `### Final Answer`. */
const LABEL =
  /^[ \t>#*_-]{0,8}([a-z]+(?: [a-z]+)?)(?: ?\d{1,3})?[*_ ]{0,4}(?:(?:[:：]|(?<=\d)\.)(?:[*_]{1,2}(?=\s|$))?|\r?\n)/i;
const LABEL_SO_FAR = /^[ \t>#*_-]{0,8}(?:[a-z]{1,12}(?: [a-z]{0,8})?\d{0,3}[*_ ]{0,4}(?:[:：.][*_]{0,2}|\r)?|\r)?$/i;

/**
 * Splits a reply into labelled sections while it streams, so that the answer can be passed on as it comes and the
 * reasoning kept apart. The answer runs to the end of the reply, whatever labels it holds.
 */
export class SectionReader {
  readonly sections: Section[] = [];
  readonly #labels: readonly string[];
  readonly #listener: SectionListener;
  readonly #expectsAnswer: boolean;
  #open: Section = { label: "", text: "" };
  #state: "line start" | "in line" | "before answer" | "answer" = "line start";
  #held = "";

  /** Unlabelled text could be reasoning, so it waits for the end, unless the prompt asked for the answer alone. */
  constructor(labels: readonly string[], listener: SectionListener = {}, expectsAnswer = false) {
    this.#labels = labels;
    this.#listener = listener;
    this.#expectsAnswer = expectsAnswer;
  }

  write(delta: string): void {
    this.#held += delta;
    this.#drain(false);
  }

  /** A reply with no label at all ignored the format, and is taken for the answer. */
  end(): void {
    this.#drain(true);
    const { label, text } = this.#open;
    if (label !== "") this.#close();
    else if (text.trim()) this.#listener.onAnswer?.(text.trim());
  }

  #drain(ended: boolean): void {
    while (this.#held) {
      if (this.#state === "line start") {
        if (!ended && LABEL_SO_FAR.test(this.#held)) return;
        this.#startLine();
      } else if (this.#state === "in line") {
        this.#readLine();
      } else {
        const text = this.#state === "before answer" ? this.#held.trimStart() : this.#held;
        this.#held = "";
        if (!text) return;
        this.#state = "answer";
        this.#listener.onAnswer?.(text);
      }
    }
  }

  #startLine(): void {
    const [mark = "", name = ""] = LABEL.exec(this.#held) ?? [];
    const label = name.toLowerCase();
    const isAnswer = label === "answer" || label === "final answer";
    if (isAnswer || this.#labels.includes(label)) {
      this.#held = this.#held.slice(mark.length);
      this.#state = isAnswer ? "before answer" : "in line";
      this.#close();
      if (!isAnswer) this.#open.label = label;
    } else if (this.#expectsAnswer && this.#open.label === "" && !/^[ \t]{0,8}\r?\n/.test(this.#held)) {
      this.#held = this.#open.text + this.#held;
      this.#open.text = "";
      this.#state = "answer";
    } else {
      this.#state = "in line";
    }
  }

  #readLine(): void {
    const end = this.#held.indexOf("\n") + 1;
    const line = end ? this.#held.slice(0, end) : this.#held;
    this.#held = this.#held.slice(line.length);
    if (end) this.#state = "line start";
    const { label, text } = this.#open;
    const delta = text || !label ? line : line.trimStart();
    this.#open.text += delta;
    if (label && delta) this.#listener.onText?.(label, delta);
  }

  #close(): void {
    const section = { label: this.#open.label, text: this.#open.text.trim() };
    this.#open = { label: "", text: "" };
    if (!section.text) return;
    if (!section.label) this.#listener.onText?.("", `${section.text}\n`);
    this.sections.push(section);
    this.#listener.onSection?.(section);
  }
}

/** The sections of a whole reply, up to its answer. */
export function readSections(labels: readonly string[], reply: string): Section[] {
  const reader = new SectionReader(labels);
  reader.write(reply);
  reader.end();
  return reader.sections;
}
