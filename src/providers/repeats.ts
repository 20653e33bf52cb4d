/** A shorter match is as likely to be chance as a repeat. */
const SHORTEST_REPEAT = 8;

/**
 * A model that is asked to continue often starts again, or takes a run-up. This holds its first deltas
 * back until it is clear how much of them the client already has, and passes on only the rest.
 */
export class RepeatFilter {
  readonly #sent: string;
  readonly #onText: (delta: string) => void;
  /** Null once the repeat, if any, has been dropped. */
  #held: string | null = "";

  constructor(sent: string, onText: (delta: string) => void) {
    this.#sent = sent;
    this.#onText = onText;
  }

  readonly push = (delta: string): void => {
    if (this.#held === null) {
      this.#onText(delta);
      return;
    }
    this.#held += delta;
    if (!this.#sent.includes(this.#held)) this.release();
  };

  release(): void {
    const held = this.#held ?? "";
    this.#held = null;
    const fresh = held.slice(repeatedLength(this.#sent, held));
    if (fresh) this.#onText(fresh);
  }
}

function repeatedLength(sent: string, next: string): number {
  let restart = 0;
  while (restart < sent.length && sent[restart] === next[restart]) restart++;
  if (restart === sent.length || restart === next.length) return restart;
  for (let length = Math.min(sent.length, next.length); length >= SHORTEST_REPEAT; length--) {
    if (sent.endsWith(next.slice(0, length))) return length;
  }
  // It began alike and then went its own way. Cutting at a space keeps its next word whole.
  return restart >= 2 * SHORTEST_REPEAT ? Math.max(0, next.lastIndexOf(" ", restart)) : 0;
}
