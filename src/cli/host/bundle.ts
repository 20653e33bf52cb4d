import { mkdirSync, rmSync } from "node:fs";
import { PACKAGE_ROOT } from "./package.ts";

export const BUNDLE_FOLDER = "worker";
const QUICKJS = "@jitl/quickjs-wasmfile-release-sync";

/**
 * Bundles the Worker with a module for each `import()`. Wrangler would make one file, and every cold start would
 * then parse the PDF reader and the price catalogue too, which doubles its time.
 */
export async function bundleWorker(outdir: string): Promise<void> {
  // Only here, or every other command would wait for it to load.
  const { build } = await import("esbuild");
  rmSync(outdir, { recursive: true, force: true });
  // Private, since a deployment keeps its secrets in the folder above.
  mkdirSync(outdir, { recursive: true, mode: 0o700 });
  await build({
    absWorkingDir: PACKAGE_ROOT,
    entryPoints: ["src/index.ts"],
    outdir,
    bundle: true,
    splitting: true,
    format: "esm",
    target: "es2024",
    conditions: ["workerd", "worker", "browser"],
    external: ["node:*", "cloudflare:*"],
    alias: { [`${QUICKJS}/dist/emscripten-module.wasm`]: `${QUICKJS}/wasm` },
    loader: { ".wasm": "copy", ".bcmap": "copy" },
    logLevel: "error",
  });
}

/** Edits a configuration so that Wrangler uploads the bundle in `BUNDLE_FOLDER`, beside it, as it is. */
export function usingBundle(toml: string): string {
  return toml
    .replace(/^main = .+$/m, `main = "${BUNDLE_FOLDER}/index.js"\nno_bundle = true`)
    .concat('\n[[rules]]\ntype = "ESModule"\nglobs = ["*.js"]\n');
}
