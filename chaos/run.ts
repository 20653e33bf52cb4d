import { readdirSync } from "node:fs";
import { join, parse } from "node:path";
import { parseArgs } from "node:util";
import { ensureBundle } from "../test/support/bundle.ts";
import { Random } from "./random.ts";
import type { Scenario } from "./scenario.ts";

const SHOWN_FAULTS = 5;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { short: { type: "boolean", default: false }, seed: { type: "string", default: "1" } },
});

const known = readdirSync(join(import.meta.dirname, "scenarios")).map((file) => parse(file).name);
if (!/^\d{1,9}$/.test(flags.seed) || positionals.some((name) => !known.includes(name))) {
  console.error(`Usage: npm run chaos -- [--short] [--seed NUMBER] [${known.join(" | ")}]`);
  process.exit(2);
}
const seed = Number(flags.seed);
await ensureBundle();

for (const name of positionals.length > 0 ? positionals : known) {
  const scenario = ((await import(`./scenarios/${name}.ts`)) as { default: Scenario }).default;
  const start = performance.now();
  const { did, faults } = await scenario({ seed, random: new Random(seed), short: flags.short });
  const counts = Object.entries(did).map(([what, count]) => `${count} ${what}`);
  console.log(`${name}, seed ${seed}, ${Math.round((performance.now() - start) / 1000)} s: ${counts.join(", ")}`);
  for (const [promise, cases] of Object.entries(faults)) {
    console.log(`  ${cases.length} ${promise}`);
    for (const broken of cases.slice(0, SHOWN_FAULTS)) console.log(`      ${broken}`);
    if (cases.length > 0) process.exitCode = 1;
  }
}
