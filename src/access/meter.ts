export const DAY_MS = 86_400_000;

export interface Budget {
  usd: number;
  period: "day" | "month" | "total";
}

export interface Caps {
  budget?: Budget | null;
  dailyTurns?: number | null;
}

/** What one key, application or account has used. Days and months are UTC. */
export interface Meter {
  /** The day that `turns` and `usd.day` belong to, as `2026-01-31`. */
  date: string;
  turns: number;
  usd: Record<Budget["period"], number>;
}

/** A cap that has been reached, and when it starts again. A total budget never does. */
export interface Spent {
  cap: string;
  resetAt: number | null;
}

export function dateOf(time: number): string {
  return new Date(time).toISOString().slice(0, 10);
}

/** The meter as it stands at `now`, with the periods that have ended set back to zero. */
export function meterAt(meter: Meter | undefined, now: number): Meter {
  const date = dateOf(now);
  if (meter && meter.date >= date) return meter;
  const month = meter?.date.slice(0, 7) === date.slice(0, 7) ? meter.usd.month : 0;
  return { date, turns: 0, usd: { day: 0, month, total: meter?.usd.total ?? 0 } };
}

export function charged(meter: Meter, usd: number): Meter {
  // Rounded, or ten charges of 0.1 would stay just short of a budget of 1.
  const add = (sum: number): number => Math.round((sum + usd) * 1e12) / 1e12;
  return { ...meter, usd: { day: add(meter.usd.day), month: add(meter.usd.month), total: add(meter.usd.total) } };
}

export function describeBudget({ usd, period }: Budget): string {
  return `${{ day: "daily", month: "monthly", total: "total" }[period]} budget of $${usd}`;
}

export function reachedCap(meter: Meter, { budget, dailyTurns }: Caps): Spent | null {
  const today = new Date(meter.date);
  const ends = {
    day: today.getTime() + DAY_MS,
    month: Date.UTC(today.getUTCFullYear(), today.getUTCMonth() + 1),
    total: null,
  };
  if (budget && meter.usd[budget.period] >= budget.usd) {
    return { cap: describeBudget(budget), resetAt: ends[budget.period] };
  }
  if (typeof dailyTurns !== "number" || meter.turns < dailyTurns) return null;
  return { cap: `daily budget of ${dailyTurns} turns`, resetAt: ends.day };
}
