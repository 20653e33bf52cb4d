import { DurableObject } from "cloudflare:workers";
import type { Page } from "../platform/pages.ts";
import { deliver } from "./deliver.ts";
import { LIMITS } from "./limits.ts";
import { type DeliveryReport, Queue } from "./queue.ts";
import type { Incoming } from "./services/service.ts";

/** While replies are under way, how soon the alarm picks them up after a restart. */
const RECOVERY_MS = 3_000;
/** An alarm drops fractions of a millisecond, so it can ring early. Set again for that same time, it would be lost. */
const SOONEST_MS = 20;
/** Old messages are dropped together, not each by an alarm of its own. */
const FORGET_LATE_MS = 3_600_000;

/** One for each channel: takes its messages at once, then answers each conversation's in order. */
export class Channel extends DurableObject<Env> {
  readonly #queue = new Queue(this.ctx.storage);
  readonly #working = new Set<string>();

  /** The message is stored by the time this returns. False for a redelivery. */
  async receive(channelId: string, message: Incoming): Promise<boolean> {
    if (!this.#queue.add(message)) return false;
    this.ctx.storage.kv.put("channel", channelId);
    await this.#advance();
    return true;
  }

  deliveries(limit: number, cursor?: string): Page<DeliveryReport> {
    return this.#queue.list(limit, cursor);
  }

  override alarm(): Promise<void> {
    return this.#advance();
  }

  purge(): Promise<void> {
    return this.ctx.storage.deleteAll();
  }

  /** Starts what is due, and sets the alarm for what is not. */
  async #advance(): Promise<void> {
    const channelId = this.ctx.storage.kv.get<string>("channel");
    const forgetAt = this.#queue.forgetOld();
    if (channelId === undefined || forgetAt === null) return this.purge();
    let wakeAt = forgetAt + FORGET_LATE_MS;
    for (const { id, due_at } of this.#queue.heads()) {
      if (this.#working.has(id)) continue;
      if (due_at > Date.now()) wakeAt = Math.min(wakeAt, due_at);
      else if (this.#working.size < LIMITS.conversationsAtOnce) this.ctx.waitUntil(this.#work(channelId, id));
    }
    if (this.#working.size > 0) wakeAt = Math.min(wakeAt, Date.now() + RECOVERY_MS);
    await this.ctx.storage.setAlarm(Math.max(wakeAt, Date.now() + SOONEST_MS));
  }

  async #work(channelId: string, id: string): Promise<void> {
    const delivery = this.#queue.get(id);
    if (!delivery) return;
    this.#working.add(id);
    try {
      await deliver(this.env, channelId, delivery, () => this.#queue.save(delivery));
    } finally {
      this.#working.delete(id);
    }
    await this.#advance();
  }
}
