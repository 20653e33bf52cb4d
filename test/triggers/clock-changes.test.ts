import { expect, it } from "vitest";
import { nextTimes } from "../../src/triggers/cron.ts";

const DAY_MS = 86_400_000;

/** As a schedule asks: for one time, a moment after the one before has fired. */
async function firings(cron: string, timezone: string, from: number, to: number): Promise<number[]> {
  const times = [];
  for (let now = from; ; now = times.at(-1) + 40) {
    const [next] = await nextTimes({ cron, timezone }, now, 1);
    if (next > to) return times;
    times.push(next);
  }
}

// Changes at 02:00, at midnight, by half an hour and by two hours, each way.
it.each([
  ["America/New_York", "2027-03-14"],
  ["America/New_York", "2027-11-07"],
  ["America/Santiago", "2027-04-04"],
  ["America/Santiago", "2027-09-05"],
  ["Australia/Lord_Howe", "2027-04-04"],
  ["Australia/Lord_Howe", "2027-10-03"],
  ["Antarctica/Troll", "2027-03-28"],
  ["Antarctica/Troll", "2027-10-31"],
])("fires once a day in %s around %s, at any hour of the night", async (timeZone, date) => {
  const [from, to] = [Date.parse(date) - 2 * DAY_MS, Date.parse(date) + 2 * DAY_MS];
  const local = new Intl.DateTimeFormat("sv", { timeZone, dateStyle: "short", timeStyle: "short" });
  expect(local.format(from).slice(11)).not.toBe(local.format(to).slice(11));
  for (const time of ["23:30", "00:00", "00:30", "01:00", "01:45", "02:00", "02:15", "03:00"]) {
    const [hour, minute] = time.split(":").map(Number);
    const shown = (await firings(`${minute} ${hour} * * *`, timeZone, from, to)).map((at) => local.format(at));
    const days = shown.map((text) => Date.parse(text.slice(0, 10)) / DAY_MS);
    expect(days.length).toBeGreaterThan(2);
    expect(days, time).toEqual(days.map((_, index) => days[0] + index));
    expect(shown.filter((text) => !text.endsWith(time)).length, time).toBeLessThan(2);
  }
  const quarters = await firings("*/15 * * * *", timeZone, from + DAY_MS, to - DAY_MS);
  expect(new Set(quarters.slice(1).map((at, index) => at - quarters[index]))).toEqual(new Set([900_000]));
});
