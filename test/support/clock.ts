import { join } from "node:path";
import { afterEach } from "vitest";
import { BUNDLE_DIR, bundleModules } from "./bundle.ts";
import { useProduct } from "./use.ts";

const ENTRY = `
  import worker from "./index.js";
  export * from "./index.js";
  const now = Date.now;
  export default {
    ...worker,
    fetch(request, env, ctx) {
      const minutes = new URL(request.url).searchParams.get("skip");
      if (minutes === null) return worker.fetch(request, env, ctx);
      Date.now = () => now() + minutes * 60000;
      return new Response();
    },
  };`;

/** A product whose clock `skip` moves, for the rest of the test. Alarms still ring by the real time. */
export function useProductWithClock() {
  const product = useProduct(() => ({
    settings: { ACCESS_TOKEN_TTL: "1000000" },
    worker: {
      modules: [{ type: "ESModule", path: join(BUNDLE_DIR, "entry.js"), contents: ENTRY }, ...bundleModules()],
    },
  }));
  const skip = (minutes: number) => fetch(`${product.url}/?skip=${minutes}`);
  afterEach(() => skip(0));
  return { product, skip };
}
