import { messageOf } from "../platform/errors.ts";
import { brokenRule } from "../platform/validation.ts";

export interface Schedule {
  cron: string;
  timezone: string;
}

/**
 * The next times after `after`. A time of day that the clocks repeat comes once, and one that they
 * skip comes just after the gap. An interval such as `*\/15` keeps to real time.
 */
export async function nextTimes({ cron, timezone }: Schedule, after: number, count: number): Promise<number[]> {
  const { Cron } = await import("croner");
  const job = new Cron(cron, { timezone, mode: "5-or-6-parts", fixedTimeRule: "no-wildcard" });
  return job.nextRuns(count, new Date(after)).map((time) => time.getTime());
}

/** The schedule's next times, or the 422 that says what is wrong with it. */
export async function checkSchedule(schedule: Schedule, after: number, count = 1): Promise<number[]> {
  const broken = (message: string): Error => brokenRule({ path: ["cron"], message });
  if (!isTimeZone(schedule.timezone)) {
    throw brokenRule({ path: ["timezone"], message: "is not an IANA time zone, such as Europe/Berlin" });
  }
  const fields = schedule.cron.split(/\s+/);
  if (schedule.cron.includes(":")) throw broken("must be a cron expression, not a date");
  if (fields.length === 6 && !/^\d+$/.test(fields[0] ?? "")) {
    throw broken("may fire at most once a minute, so its seconds field must be a single number");
  }
  const times = await nextTimes(schedule, after, count).catch((error: unknown) => {
    throw broken(`is not a valid cron expression: ${messageOf(error).replace(/^CronPattern: /, "")}`);
  });
  if (times.length === 0) throw broken("never comes due");
  return times;
}

function isTimeZone(timeZone: string): boolean {
  try {
    return new Intl.DateTimeFormat("en", { timeZone }).resolvedOptions().timeZone !== undefined;
  } catch {
    return false;
  }
}
