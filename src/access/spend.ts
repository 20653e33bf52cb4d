import { ApiError } from "../platform/errors.ts";
import type { Caps, Meter, Spent } from "./meter.ts";

// A meter is named for what it measures: `key:<id>`, `app:<id>` or `promo:<account id>`.

/** Counts a turn, or throws the 429 that names the cap. `what` begins the message: "This application". */
export async function admitSpend(env: Env, meter: string, caps: Caps, what: string): Promise<void> {
  if (!caps.budget && typeof caps.dailyTurns !== "number") return;
  const spent = await env.GATE.getByName(meter).admitSpend(caps);
  if (spent) throw overBudget(what, spent);
}

export async function addSpend(env: Env, meter: string, usd: number): Promise<void> {
  if (usd > 0 && Number.isFinite(usd)) await env.GATE.getByName(meter).addSpend(meter, usd);
}

export async function readSpend(env: Env, meter: string): Promise<Meter> {
  return env.GATE.getByName(meter).readSpend();
}

/** Frees a meter's storage, once what it measured is deleted. */
export async function forgetSpend(env: Env, meter: string): Promise<void> {
  await env.GATE.getByName(meter).erase();
}

export function overBudget(what: string, { cap, resetAt }: Spent): ApiError {
  const remedy = resetAt ? `It starts again at ${new Date(resetAt).toISOString()}.` : "Raise the budget to go on.";
  return new ApiError("rate_limited", `${what} has spent its ${cap}. ${remedy}`, {
    code: "budget_exceeded",
    retryAfterSeconds: resetAt ? Math.max(1, Math.ceil((resetAt - Date.now()) / 1000)) : 3_600,
  });
}
