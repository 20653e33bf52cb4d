import { DurableObject } from "cloudflare:workers";
import type { Subject } from "./credential.ts";
import { type Allowance, type Block, Limiter } from "./limiter.ts";
import { loadStanding, type Standing } from "./standing.ts";

/** How long a Gate distrusts its memory when a change began and its end was never reported. */
const CHANGE_MS = 120_000;

export interface Admission extends Allowance {
  /** The caller as JSON, which crosses to the Worker faster than an object does. */
  caller: string;
}

/** One for each user, key or address: checks the credential and counts the request in a single hop. */
export class Gate extends DurableObject<Env> {
  readonly #kv = this.ctx.storage.kv;
  readonly #limiter = new Limiter(this.#kv.get<Block[]>("window") ?? [], (blocks) => this.#kv.put("window", blocks));
  readonly #changes = this.#kv.get<Map<string, number>>("changes") ?? new Map<string, number>();
  #standing: Promise<(Standing & { json: string }) | null> | undefined;

  /** Null when the credential is not, or no longer, good. */
  async admit(subject: Subject, proof: string): Promise<Admission | null> {
    const standing = await this.#load(subject);
    const until = standing?.proofs.get(proof);
    if (!standing || until === undefined || (until !== null && until <= Date.now())) return null;
    return { ...this.#limiter.take(standing.limit, Date.now()), caller: standing.json };
  }

  /** Counts a request that has no credential. */
  count(limit: number): Allowance {
    return this.#limiter.take(limit, Date.now());
  }

  /** From here to `endChange` every request reads D1. Stored, so that an eviction cannot end it early. */
  beginChange(ticket: string): void {
    this.#changes.set(ticket, Date.now() + CHANGE_MS);
    this.#kv.put("changes", this.#changes);
    this.#standing = undefined;
  }

  endChange(ticket: string): void {
    if (this.#changes.delete(ticket)) this.#kv.put("changes", this.#changes);
    this.#standing = undefined;
  }

  #load(subject: Subject): Promise<(Standing & { json: string }) | null> {
    if (this.#standing) return this.#standing;
    const loading = loadStanding(this.env, subject).then(
      (standing) => standing && { ...standing, json: JSON.stringify(standing.caller) },
    );
    if ([...this.#changes.values()].every((until) => until <= Date.now())) this.#standing = loading;
    loading.catch(() => {
      if (this.#standing === loading) this.#standing = undefined;
    });
    return loading;
  }
}
