import { execFileSync } from "node:child_process";
import { existsSync, globSync, statSync } from "node:fs";
import { join } from "node:path";
import { BUNDLE_FOLDER, bundleWorker } from "../../src/cli/host/bundle.ts";

export const ROOT = join(import.meta.dirname, "../..");
export const BUNDLE_DIR = join(ROOT, ".cache", BUNDLE_FOLDER);
const MAIN = join(BUNDLE_DIR, "index.js");

/** Bundles the Worker exactly as a deployment would, unless the last bundle is still current. */
export async function ensureBundle(): Promise<void> {
  const builtAt = existsSync(MAIN) ? statSync(MAIN).mtimeMs : 0;
  const inputs = globSync(["src/**", "package-lock.json"], { cwd: ROOT, exclude: ["src/console"] });
  if (inputs.every((path) => statSync(join(ROOT, path)).mtimeMs < builtAt)) return;
  await bundleWorker(BUNDLE_DIR);
}

/** The bundle's modules for Miniflare, the Worker's own first. */
export function bundleModules() {
  const types = { ".js": "ESModule", ".wasm": "CompiledWasm", ".bcmap": "Data" };
  return Object.entries(types)
    .flatMap(([ending, type]) => globSync(join(BUNDLE_DIR, `*${ending}`)).map((path) => ({ type, path })))
    .sort((a, b) => Number(b.path === MAIN) - Number(a.path === MAIN));
}

export function wrangler(args: string[], cwd: string): string {
  return execFileSync(process.execPath, [join(ROOT, "node_modules/wrangler/wrangler-dist/cli.js"), ...args], {
    cwd,
    env: { ...process.env, WRANGLER_SEND_METRICS: "false", WRANGLER_HIDE_BANNER: "true" },
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
  });
}
