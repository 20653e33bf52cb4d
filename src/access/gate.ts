import { DurableObject } from "cloudflare:workers";
import { database } from "../platform/db.ts";
import { logError } from "../platform/log.ts";
import type { Subject } from "./credential.ts";
import { Dependents, LEASE_MS, type Listener, STEP } from "./dependents.ts";
import { Ledger } from "./ledger.ts";
import { type Allowance, type Block, Limiter } from "./limiter.ts";
import { type Known, Memory } from "./memory.ts";
import { type Caps, charged, type Meter, reachedCap, type Spent } from "./meter.ts";
import { noticeSpend } from "./notices.ts";
import { findKeyOwner, loadStanding } from "./standing.ts";

/** How long a Gate distrusts its memory when a change began and its end was never reported. */
export const CHANGE_MS = 120_000;

export interface Admission {
  /** One for each request that was asked for. */
  allowances: Allowance[];
  /** The caller as JSON, unless the Worker has it already. */
  caller?: { json: string; digest: string };
}

interface Watching extends Rpc.DurableObjectBranded {
  credentialChanged(subject: Subject): Promise<boolean>;
}

/**
 * One for each user, key, address or meter: checks the credential, the rate and the budget in a single hop.
 *
 * A key's rights depend on its owner's, so its Gate remembers them only under a lease from the owner's Gate.
 * Changing a person's rights thus calls the few keys in use, however many they have, and also finds a key
 * that was created a moment ago.
 */
export class Gate extends DurableObject<Env> {
  readonly #kv = this.ctx.storage.kv;
  readonly #memory = new Memory();
  readonly #dependents = new Dependents(this.ctx.storage);
  readonly #ledger = new Ledger(this.#kv);
  #limiter: Limiter | undefined;
  /** Counts calls of `watch`, since one may overtake a listener's answer that it holds nothing. */
  #watches = 0;

  /** JSON of an `Admission`, which crosses to the Worker faster than an object. Null for a bad credential. */
  async admit(subject: Subject, proof: string, spends: boolean, digest: string, count: number): Promise<string | null> {
    const known = await this.#recall(subject);
    if (!known || !accepts(known, proof)) return null;
    const spent = spends && known.budget ? reachedCap(this.readSpend(), known) : null;
    const allowances = Array.from({ length: count }, () => {
      const allowance = this.#window().take(known.limit, Date.now(), !spent);
      return spent ? { ...allowance, admitted: false, spent } : allowance;
    });
    const admission: Admission = { allowances };
    if (known.digest !== digest) admission.caller = { json: known.json, digest: known.digest };
    return JSON.stringify(admission);
  }

  /** As `admit`, with nothing counted. */
  async check(subject: Subject, proof: string): Promise<{ json: string; until: number | null } | null> {
    const known = await this.#recall(subject);
    return known && accepts(known, proof) ? { json: known.json, until: known.proofs.get(proof) ?? null } : null;
  }

  /** For what has no credential, such as an address. Such a Gate erases itself once its window is empty. */
  async count(limit: number, spanMs: number, counted: boolean): Promise<Allowance> {
    const allowance = this.#window(spanMs).take(limit, Date.now(), counted);
    if (counted && allowance.admitted && allowance.remaining === limit - 1)
      await this.ctx.storage.setAlarm(allowance.resetAt);
    return allowance;
  }

  admitSpend(caps: Caps): Spent | null {
    const meter = this.readSpend();
    const spent = reachedCap(meter, caps);
    if (spent || typeof caps.dailyTurns !== "number") return spent;
    this.#ledger.set({ ...meter, turns: meter.turns + 1 });
    this.#ledger.save();
    return null;
  }

  async addSpend(name: string, usd: number): Promise<void> {
    const before = this.readSpend();
    const after = charged(before, usd);
    this.#ledger.set(after);
    const key = name.startsWith("key:") && (await this.#recall(name as Subject));
    // A write for each call is a third of a call's cost. A key with no budget keeps count only in case it gets one.
    if (key && !key.budget) return;
    this.#ledger.save();
    if (key) await noticeSpend(this.env, key, before, after);
  }

  readSpend(): Meter {
    return this.#ledger.read();
  }

  /** Asked of a user's Gate: for how many milliseconds this key's Gate may remember the user's rights. */
  lease(key: Subject): number {
    return this.#changing() ? 0 : this.#dependents.lease(key, Date.now());
  }

  forget(): void {
    this.#memory.forget();
  }

  /**
   * From here to `endChange` every request reads D1. Stored, so that an eviction cannot end it early.
   * True when more keys are still to be told, by calling again.
   */
  async beginChange(subject: Subject, ticket: string): Promise<boolean> {
    const until = Date.now() + CHANGE_MS;
    this.#kv.put("changes", this.#changes().set(ticket, until));
    this.#kv.put("subject", subject);
    // The change may give the key a budget.
    this.#ledger.save();
    this.forget();
    await this.ctx.storage.setAlarm(until);
    const keys = this.#dependents.leaseholders(Date.now());
    await Promise.all(keys.map((key) => this.env.GATE.getByName(key).forget()));
    for (const key of keys) this.#dependents.release(key);
    return keys.length === STEP;
  }

  /** Tells those who hold connections. If that fails the change stays open, and the alarm tries again. */
  async endChange(ticket: string): Promise<void> {
    const subject = this.#kv.get<Subject>("subject");
    if (!subject) return;
    await this.credentialChanged(subject);
    const changes = this.#changes();
    changes.delete(ticket);
    if (changes.size > 0) this.#kv.put("changes", changes);
    else {
      this.#kv.delete("changes");
      await this.ctx.storage.deleteAlarm();
    }
  }

  /** False when nobody listens any more. */
  async credentialChanged(subject: Subject): Promise<boolean> {
    this.forget();
    let page = this.#dependents.listeners("");
    for (; page.length > 0; page = this.#dependents.listeners(page.at(-1)?.objectId ?? "")) {
      const told = await Promise.allSettled(page.map((listener) => this.#tell(listener, subject)));
      const failed = told.find((outcome) => outcome.status === "rejected");
      if (failed) throw failed.reason;
    }
    return this.#dependents.listeners("", 1).length > 0;
  }

  async watch(subject: Subject, listener: Listener): Promise<void> {
    this.#watches++;
    this.#dependents.watch(listener);
    const owner = await this.#owner(subject);
    if (owner) await this.env.GATE.getByName(owner).watch(owner, { binding: "GATE", objectId: subject });
  }

  unwatch(listener: Listener): void {
    this.#dependents.unwatch(listener);
  }

  async erase(): Promise<void> {
    this.#limiter = undefined;
    this.#ledger.forget();
    this.forget();
    await this.ctx.storage.deleteAll();
  }

  override async alarm(): Promise<void> {
    if (!this.#kv.get("subject")) {
      const idleAt = this.#kv.get<Block[]>("window")?.at(-1)?.[0] ?? 0;
      return idleAt > Date.now() ? this.ctx.storage.setAlarm(idleAt) : this.erase();
    }
    for (const [ticket, until] of this.#changes()) {
      if (until <= Date.now()) await this.endChange(ticket);
      else await this.ctx.storage.setAlarm(until);
    }
  }

  async #tell(listener: Listener, subject: Subject): Promise<void> {
    const watches = this.#watches;
    let holds: boolean;
    try {
      if (listener.binding === "GATE") {
        holds = await this.env.GATE.getByName(listener.objectId).credentialChanged(listener.objectId);
      } else {
        const objects = this.env[listener.binding] as unknown as DurableObjectNamespace<Watching>;
        holds = await objects.get(objects.idFromString(listener.objectId)).credentialChanged(subject);
      }
    } catch (error) {
      logError("watcher_not_told", error, { binding: listener.binding });
      throw error;
    }
    if (!holds && watches === this.#watches) this.#dependents.unwatch(listener);
  }

  #recall(subject: Subject): Promise<Known | null> {
    return this.#memory.recall(
      async () => {
        if (this.#changing()) return 0;
        const owner = await this.#owner(subject);
        return owner ? this.env.GATE.getByName(owner).lease(subject) : LEASE_MS;
      },
      () => loadStanding(this.env, subject),
    );
  }

  /** The person that a live key acts for. */
  async #owner(subject: Subject): Promise<Subject | undefined> {
    if (!subject.startsWith("key:")) return undefined;
    const stored = this.#kv.get<string>("owner");
    const userId = stored ?? (await findKeyOwner(database(this.env), subject));
    if (userId && !stored) this.#kv.put("owner", userId);
    return userId ? `user:${userId}` : undefined;
  }

  #window(spanMs?: number): Limiter {
    this.#limiter ??= new Limiter(this.#kv.get("window") ?? [], (blocks) => this.#kv.put("window", blocks), spanMs);
    return this.#limiter;
  }

  #changes(): Map<string, number> {
    return this.#kv.get<Map<string, number>>("changes") ?? new Map<string, number>();
  }

  #changing(): boolean {
    return [...this.#changes().values()].some((until) => until > Date.now());
  }
}

function accepts({ proofs }: Known, proof: string): boolean {
  const until = proofs.get(proof);
  return until === null || (until !== undefined && until > Date.now());
}
