import type { Spent } from "./meter.ts";

const BLOCK_MS = 1_000;
/** Up to this limit each request is stored by itself. Above it, requests are reserved a hundredth at a time. */
const EXACT_UP_TO = 1_000;

/** `count` requests that stop counting at `until`. */
export type Block = [until: number, count: number];

export interface Allowance {
  admitted: boolean;
  limit: number;
  remaining: number;
  /** When the oldest counted request stops counting. */
  resetAt: number;
  /** Set when what refused the request is a spent budget, and not the rate. */
  spent?: Spent;
}

/**
 * A sliding window: no span admits more than the limit. What is saved always covers what was
 * admitted, so a crash can waste part of a block but never lets a request too many through.
 */
export class Limiter {
  readonly #blocks: Block[];
  readonly #save: (blocks: Block[]) => void;
  readonly #spanMs: number;
  #total: number;
  /** What is left of the newest block's reservation. */
  #spare = 0;

  constructor(saved: Block[], save: (blocks: Block[]) => void, spanMs = 60_000) {
    this.#spanMs = spanMs;
    this.#blocks = saved;
    this.#save = save;
    this.#total = saved.reduce((sum, [, count]) => sum + count, 0);
  }

  /** With `counted` off, only tells whether there is room. */
  take(limit: number, now: number, counted = true): Allowance {
    while (this.#blocks[0] && this.#blocks[0][0] <= now) this.#total -= this.#blocks.shift()?.[1] ?? 0;
    const admitted = this.#total < limit;
    if (admitted && counted) this.#count(limit, now);
    return { admitted, limit, remaining: Math.max(0, limit - this.#total), resetAt: this.#resetAt(limit, now) };
  }

  #count(limit: number, now: number): void {
    this.#total++;
    const newest = this.#blocks.at(-1);
    if (newest && this.#spare > 0 && now + this.#spanMs <= newest[0]) {
      newest[1]++;
      this.#spare--;
      return;
    }
    const exact = limit <= EXACT_UP_TO;
    const until = now + this.#spanMs + (exact ? 0 : BLOCK_MS);
    this.#spare = exact ? 0 : Math.floor(limit / 100);
    this.#save([...this.#blocks, [until, 1 + this.#spare]]);
    this.#blocks.push([until, 1]);
  }

  /** After a limit is lowered, several blocks may have to lapse before there is room again. */
  #resetAt(limit: number, now: number): number {
    let left = this.#total;
    for (const [until, count] of this.#blocks) {
      left -= count;
      if (left < limit) return until;
    }
    return now;
  }
}
