import { logError } from "../platform/log.ts";
import { describeBudget, type Meter } from "./meter.ts";
import type { Standing } from "./standing.ts";

const NEARLY = 0.8;

/** Tells a key's owner when a charge takes it to four fifths of its budget, or to the end of it. */
export async function noticeSpend(env: Env, key: Standing, before: Meter, after: Meter): Promise<void> {
  const { budget, caller, keyName } = key;
  if (!budget) return;
  const { usd, period } = budget;
  const share = [1, NEARLY].find((mark) => before.usd[period] < usd * mark && after.usd[period] >= usd * mark);
  if (!share) return;
  try {
    await env.HUB.getByName(`user:${caller.userId}`).notify({
      kind: "key_budget",
      title: share === 1 ? "An API key has spent its budget" : "An API key is near its budget",
      body: `"${keyName}" has used ${share === 1 ? "all" : "over 80%"} of its ${describeBudget(budget)}.`,
      action_url: "/keys",
    });
  } catch (error) {
    logError("notification_failed", error, { key_id: caller.keyId });
  }
}
