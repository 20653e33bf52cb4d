import { DurableObject } from "cloudflare:workers";
import { and, eq } from "drizzle-orm";
import { database } from "../platform/db.ts";
import { isApiError, STATUS_OF } from "../platform/errors.ts";
import { logError } from "../platform/log.ts";
import { notify } from "../realtime/publish.ts";
import { nextTimes } from "./cron.ts";
import { fire } from "./fire.ts";
import { findTrigger } from "./store.ts";
import { type TriggerRow, triggers } from "./tables.ts";

const RETRY_MS = 15_000;

/** The clock of one schedule. The row in D1 says when it is due; this only holds the alarm. */
export class Trigger extends DurableObject<Env> {
  #turn: Promise<unknown> = Promise.resolve();

  /** Call after any change to the row. Calls take turns, so that the last to set the alarm has read the latest row. */
  arm(id: string): Promise<void> {
    const arming = this.#turn.then(async () => {
      const dueAt = (await findTrigger(database(this.env), id))?.nextRunAt;
      if (!dueAt) return this.ctx.storage.deleteAll();
      this.ctx.storage.kv.put("id", id);
      await this.ctx.storage.setAlarm(dueAt);
    });
    this.#turn = arming.catch(() => {});
    return arming;
  }

  destroy(): Promise<void> {
    return this.ctx.storage.deleteAll();
  }

  override async alarm(): Promise<void> {
    const id = this.ctx.storage.kv.get<string>("id");
    if (!id) return;
    try {
      const trigger = await findTrigger(database(this.env), id);
      if (trigger?.nextRunAt && trigger.nextRunAt <= Date.now()) await this.#tick(trigger, trigger.nextRunAt);
      await this.arm(id);
    } catch (error) {
      // The platform would give up after six tries.
      logError("schedule_failed", error, { trigger_id: id });
      await this.ctx.storage.setAlarm(Date.now() + RETRY_MS);
    }
  }

  /** An alarm may ring twice, so the time that was due is the run's idempotency key. Times missed since are let go. */
  async #tick(trigger: TriggerRow, dueAt: number): Promise<void> {
    const lastError = await fire(this.env, trigger, { idempotencyKey: String(dueAt) }).then(
      () => null,
      (error: unknown) => {
        if (isApiError(error) && STATUS_OF[error.kind] < 500) return error.message;
        throw error;
      },
    );
    const schedule = { cron: trigger.cron ?? "", timezone: trigger.timezone ?? "UTC" };
    const [nextRunAt = null] = await nextTimes(schedule, Date.now(), 1);
    const unchanged = and(eq(triggers.id, trigger.id), eq(triggers.nextRunAt, dueAt));
    const updated = await database(this.env).update(triggers).set({ nextRunAt, lastError }).where(unchanged);
    // Once for each cause, and not to someone who was just found to have left.
    if (lastError && lastError !== trigger.lastError && updated.meta.changes > 0 && trigger.actor.userId) {
      await notify(this.env, trigger.actor.userId, {
        kind: "workflow_failed",
        title: "Scheduled run could not start",
        body: `'${trigger.name}': ${lastError}`,
        action_url: `/workflows/${trigger.workflowId}`,
        key: `trigger:${trigger.id}:${dueAt}`,
      });
    }
  }
}
