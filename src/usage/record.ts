import { Convoy } from "../access/convoy.ts";
import { addSpend } from "../access/spend.ts";
import { logError } from "../platform/log.ts";
import { Batch, type LoggedRequest, type ModelUsage } from "./batch.ts";
import { LIMITS } from "./limits.ts";

type WaitUntil = (work: Promise<unknown>) => void;

const FLUSH_AFTER_MS = 1_000;
const FLUSH_AT_SIZE = 2_000;
/** Together inside the 30 s that work may go on after a reply. */
const RETRY_AFTER_MS = [500, 2_000, 8_000];

/** What this isolate has gathered and not yet sent. The request that opened it stays to write it. */
let open: { batch: Batch; overdueAt: number } | undefined;

/** While a key's Gate is being charged, its further costs are added up for 20 ms and go as one. */
const charges = new Convoy<void>(20);
const owed = new Map<string, number>();

export function recordRequest(env: Env, waitUntil: WaitUntil, request: LoggedRequest): void {
  request.userAgent &&= request.userAgent.slice(0, LIMITS.loggedTextLength);
  request.error &&= request.error.slice(0, LIMITS.loggedTextLength).toWellFormed();
  request.ip = request.ip.slice(0, 45);
  openBatch(env, waitUntil).addRequest(request);
}

/** Totals are buffered. The key's budget is charged at once, since its next request is judged by it. */
export function recordModelUsage(env: Env, waitUntil: WaitUntil, usage: ModelUsage): void {
  openBatch(env, waitUntil).addModelCall(usage, Date.now());
  const { keyId, costUsd } = usage;
  if (!keyId || !costUsd || costUsd < 0 || !Number.isFinite(costUsd)) return;
  owed.set(keyId, (owed.get(keyId) ?? 0) + costUsd);
  waitUntil(charges.join(keyId, waitUntil, () => charge(env, keyId)));
}

async function charge(env: Env, keyId: string): Promise<void> {
  const usd = owed.get(keyId) ?? 0;
  owed.delete(keyId);
  await addSpend(env, `key:${keyId}`, usd).catch((error) => logError("spend_lost", error, { key_id: keyId }));
}

function openBatch(env: Env, waitUntil: WaitUntil): Batch {
  // Overdue means that whoever was to write it has been cancelled or evicted.
  if (open && (open.batch.size >= FLUSH_AT_SIZE || open.overdueAt < Date.now())) waitUntil(flush(env, open.batch));
  if (open) return open.batch;
  const batch = new Batch();
  open = { batch, overdueAt: Date.now() + 2 * FLUSH_AFTER_MS };
  waitUntil(scheduler.wait(FLUSH_AFTER_MS).then(() => flush(env, batch)));
  return batch;
}

async function flush(env: Env, batch: Batch): Promise<void> {
  if (open?.batch !== batch) return;
  open = undefined;
  for (const delayMs of [...RETRY_AFTER_MS, null]) {
    try {
      return await batch.write(env.DB);
    } catch (error) {
      if (delayMs === null) logError("usage_lost", error, { entries: batch.size });
      else await scheduler.wait(delayMs);
    }
  }
}
