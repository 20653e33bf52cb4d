import { execSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { join, parse } from "node:path";
import { parseArgs } from "node:util";
import { ensureBundle } from "../test/support/bundle.ts";
import type { Figure, Row, Suite } from "./support/row.ts";

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { quick: { type: "boolean", default: false }, json: { type: "boolean", default: false } },
});

const known = readdirSync(join(import.meta.dirname, "suites")).map((file) => parse(file).name);
const unknown = positionals.filter((name) => !known.includes(name));
if (unknown.length > 0) {
  console.error(`No suite is named ${unknown.join(", ")}. There are: ${known.join(", ")}.`);
  process.exit(2);
}

function judge(row: Row): Row & { ratio: number | null; met: boolean | null } {
  const ratio = row.baseline ? row.measured.value / row.baseline.value : null;
  const value = ratio ?? row.measured.value;
  const met = row.target && ("atLeast" in row.target ? value >= row.target.atLeast : value <= row.target.atMost);
  return { ...row, ratio, met: met ?? null };
}

function number(value: number): string {
  return value.toLocaleString("en-US", value >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 });
}

function figure(shown: Figure | undefined): string {
  return shown ? `${shown.label}: ${number(shown.value)} ${shown.unit}`.trim() : "";
}

function line({ work, measured, baseline, ratio, target, met, note }: ReturnType<typeof judge>): string {
  const goal = target && ("atLeast" in target ? `≥ ${target.atLeast}` : `≤ ${target.atMost}`);
  const cells = [
    note ? `${work} (${note})` : work,
    figure(measured),
    figure(baseline),
    ratio === null ? "" : number(ratio),
    goal ? `${goal}, ${met ? "met" : "MISSED"}` : "",
  ];
  return `| ${cells.join(" | ")} |`;
}

if (!existsSync(join(import.meta.dirname, "node_modules"))) {
  execSync("npm ci --ignore-scripts", { cwd: import.meta.dirname, stdio: ["ignore", "ignore", "inherit"] });
}
await ensureBundle();

const machine = `${availableParallelism()} cores, ${cpus()[0]?.model}`;
if (!flags.json) console.log(`${machine}\n\n| Work | Measured | Beside | Ratio | Target |\n|---|---|---|---|---|`);
const results = [];
for (const name of positionals.length > 0 ? positionals : known) {
  const suite = ((await import(`./suites/${name}.ts`)) as { default: Suite }).default;
  const rows = (await suite({ quick: flags.quick })).map(judge);
  if (!flags.json) console.log(rows.map(line).join("\n"));
  results.push(...rows.map((row) => ({ suite: name, ...row })));
}
if (flags.json) console.log(JSON.stringify({ machine, results }, null, 2));
