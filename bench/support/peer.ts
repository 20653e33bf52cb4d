import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { wrangler } from "../../test/support/bundle.ts";

const COMPATIBILITY_DATE = "2026-12-01";

export interface Peer extends AsyncDisposable {
  url: string;
}

export interface PeerOptions {
  bindings?: Record<string, string>;
  /** Classes that the Worker exports, each bound under its own name. */
  objects?: string[];
}

/** Runs a Worker of `bench/peers/` as the product is run: bundled by wrangler, on workerd, on a direct socket. */
export async function startPeer(name: string, { bindings = {}, objects = [] }: PeerOptions = {}): Promise<Peer> {
  const folder = mkdtempSync(join(tmpdir(), "edgewise-peer-"));
  const main = join(import.meta.dirname, "../peers", `${name}.ts`);
  writeFileSync(join(folder, "wrangler.json"), JSON.stringify({ name, main, compatibility_date: COMPATIBILITY_DATE }));
  wrangler(["deploy", "--config", "wrangler.json", "--dry-run", "--outdir", "."], folder);
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      cf: false,
      resourcePersistencePath: join(folder, "state"),
      name,
      modulesRoot: folder,
      modules: [{ type: "ESModule", path: join(folder, `${name}.js`) }],
      compatibilityDate: COMPATIBILITY_DATE,
      bindings,
      durableObjects: Object.fromEntries(objects.map((className) => [className, { className, useSQLite: true }])),
      unsafeDirectSockets: [{ host: "127.0.0.1", port: 0 }],
    }),
  );
  return {
    url: (await miniflare.unsafeGetDirectURL(name)).origin,
    async [Symbol.asyncDispose]() {
      await miniflare.dispose();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
