import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { ensureBundle } from "../test/support/bundle.ts";
import { Product } from "../test/support/product.ts";
import type { Check } from "./check.ts";
import checkSearch from "./cranfield.ts";
import { checkReader } from "./reader.ts";
import { namesIn, readErrors, readStreams } from "./recordings.ts";
import { Replay } from "./replay.ts";

const dataDir = resolve(process.argv[2] ?? "");
const root = join(dataDir, "recordings");
if (!process.argv[2] || !existsSync(root)) {
  console.error("Usage: npm run conformance -- DATA_DIR, where DATA_DIR holds recordings/ and cranfield/.");
  process.exit(2);
}

const streams = readStreams(root);
const errors = readErrors(root);
const continued = streams.filter(({ followUp }) => followUp);
if (continued.length !== namesIn(join(root, "followups"), ".json").length) {
  throw new Error("A file in followups/ belongs to no recorded stream.");
}

const all: Check[] = [];

function report(title: string, checks: Check[]): void {
  all.push(...checks);
  const passed = checks.filter((check) => check.passed).length;
  console.log(`| ${title} | ${passed} | ${checks.length - passed} |`);
}

/** One at a time, since they share a provider. */
async function group<Item>(title: string, items: Item[], check: (item: Item) => Promise<Check>): Promise<void> {
  const checks: Check[] = [];
  for (const item of items) checks.push(await check(item));
  report(
    title,
    checks.map((one) => ({ ...one, name: `${title}: ${one.name}` })),
  );
}

await ensureBundle();
console.log("| Check | Passed | Failed |\n|---|---|---|");
for (const [folder, inFolder] of Map.groupBy(streams, ({ name }) => name.split("/")[0])) {
  await group(`Reader, ${folder}, whole`, inFolder, (stream) => checkReader(stream, stream.body.length));
  for (const size of [1, 7]) {
    await group(`Reader, ${folder}, ${size}-byte pieces`, inFolder, (stream) => checkReader(stream, size));
  }
}
const product = await new Product().start();
try {
  await using replay = await new Replay().start(product);
  await group("Product, as an application's turn", streams, (stream) => replay.turn(stream));
  await group("Product, as a gateway call", streams, (stream) => replay.gateway(stream));
  await group("Product, follow-up requests", continued, (stream) => replay.followUp(stream));
  await group("Product, errors", errors, (error) => replay.error(error));
  for (const check of await checkSearch(dataDir, product)) report(`${check.name}: ${check.detail}`, [check]);
} finally {
  await product.stop();
}

const failed = all.filter(({ passed }) => !passed);
console.log("");
for (const { name, detail } of failed) console.log(`FAILED ${name}\n  ${detail}`);
console.log(`${all.length - failed.length} passed, ${failed.length} failed`);
process.exitCode = failed.length > 0 ? 1 : 0;
