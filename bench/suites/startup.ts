import { mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { usingBundle } from "../../src/cli/host/bundle.ts";
import { writeConfig } from "../../src/cli/host/wrangler.ts";
import { BUNDLE_DIR, ROOT, wrangler } from "../../test/support/bundle.ts";
import { median, type Row, type SuiteOptions } from "../support/row.ts";

const PLATFORM_LIMIT_MS = 1_000;

/** The Worker's global scope as it is deployed, and as wrangler profiles it. */
export default async function startup({ quick }: SuiteOptions): Promise<Row[]> {
  const folder = dirname(BUNDLE_DIR);
  mkdirSync(join(ROOT, "dist/console"), { recursive: true });
  writeConfig(folder, usingBundle);
  const samples = Array.from({ length: quick ? 1 : 5 }, () => {
    const report = wrangler(["check", "startup"], folder);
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
