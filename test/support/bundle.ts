import { execFileSync } from "node:child_process";
import { existsSync, globSync, mkdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";

export const ROOT = join(import.meta.dirname, "../..");
export const BUNDLE_DIR = join(ROOT, ".cache/worker");

/** Bundles the Worker exactly as a deployment would, unless the last bundle is still current. */
export function ensureBundle(): void {
  const bundle = join(BUNDLE_DIR, "index.js");
  const builtAt = existsSync(bundle) ? statSync(bundle).mtimeMs : 0;
  const inputs = globSync(["src/**", "wrangler.toml", "package-lock.json"], { cwd: ROOT, exclude: ["src/console"] });
  if (inputs.every((path) => statSync(join(ROOT, path)).mtimeMs < builtAt)) return;
  rmSync(BUNDLE_DIR, { recursive: true, force: true });
  mkdirSync(join(ROOT, "dist/console"), { recursive: true });
  wrangler(["deploy", "--dry-run", "--outdir", BUNDLE_DIR], ROOT);
}

/** The bundle's modules for Miniflare, the Worker's own first. */
export function bundleModules() {
  const types = { ".js": "ESModule", ".wasm": "CompiledWasm", ".bcmap": "Data" };
  return Object.entries(types).flatMap(([ending, type]) =>
    globSync(join(BUNDLE_DIR, `*${ending}`)).map((path) => ({ type, path })),
  );
}

export function wrangler(args: string[], cwd: string): string {
  return execFileSync(process.execPath, [join(ROOT, "node_modules/wrangler/wrangler-dist/cli.js"), ...args], {
    cwd,
    env: { ...process.env, WRANGLER_SEND_METRICS: "false", WRANGLER_HIDE_BANNER: "true" },
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
  });
}
