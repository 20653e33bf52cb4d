import { join } from "node:path";
import { ROOT, wrangler } from "../../test/support/bundle.ts";
import { median, type Row, type SuiteOptions } from "../support/row.ts";

const PLATFORM_LIMIT_MS = 1_000;

/** The Worker's global scope, as wrangler profiles it. */
export default async function startup({ quick }: SuiteOptions): Promise<Row[]> {
  const samples = Array.from({ length: quick ? 1 : 5 }, () => {
    const report = wrangler(["check", "startup", "--outfile", join(ROOT, ".cache/startup.cpuprofile")], ROOT);
    const active = /Active: ([\d.]+) ms/.exec(report)?.[1];
    if (!active) throw new Error(`Wrangler reported no time: ${report}`);
    return Number(active);
  });
  return [
    {
      work: "Worker start-up",
      measured: { label: "CPU", value: median(samples), unit: "ms" },
      baseline: { label: "Cloudflare's limit", value: PLATFORM_LIMIT_MS, unit: "ms" },
      target: { atMost: 0.5 },
    },
  ];
}
