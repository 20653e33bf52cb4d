import { sha256 } from "../platform/crypto.ts";
import type { Standing } from "./standing.ts";

export interface Known extends Standing {
  /** The caller as JSON, and a digest of it, so that a Worker is sent it only when it has changed. */
  json: string;
  digest: string;
}

interface Reading {
  known: Known | null;
  until: number;
}

/** A Gate's memory of its subject's rights. */
export class Memory {
  #reading: Promise<Reading> | undefined;

  /**
   * `lease` gives the milliseconds for which a reading may be kept: none while a change is under way.
   * It is asked before `load`, so a change that begins later finds the lease and calls `forget`.
   */
  async recall(lease: () => Promise<number> | number, load: () => Promise<Standing | null>): Promise<Known | null> {
    const earlier = this.#reading;
    if (earlier) {
      const { known, until } = await earlier;
      if (until > Date.now()) return known;
      // A reading that began after this request did is as good as its own.
      if (this.#reading && this.#reading !== earlier) return (await this.#reading).known;
    }
    const reading = read(lease, load);
    this.#reading = reading;
    try {
      return (await reading).known;
    } catch (error) {
      if (this.#reading === reading) this.forget();
      throw error;
    }
  }

  /** Also disowns a reading that is still under way, so that it cannot bring old rights back. */
  forget(): void {
    this.#reading = undefined;
  }
}

async function read(lease: () => Promise<number> | number, load: () => Promise<Standing | null>): Promise<Reading> {
  const asked = Date.now();
  const leaseMs = await lease();
  const standing = await load();
  const until = leaseMs > 0 ? asked + leaseMs : 0;
  if (!standing) return { known: null, until };
  const json = JSON.stringify(standing.caller);
  return { known: { ...standing, json, digest: sha256(json).slice(0, 16) }, until };
}
