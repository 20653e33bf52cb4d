import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.{ts,tsx}"],
    globalSetup: "./test/support/global-setup.ts",
    // Generous, because no test measures speed and a busy machine must not fail one.
    testTimeout: 90_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 30_000, interval: 50 } },
    maxWorkers: 4,
    // The product runs in its own process, so files share no state here, and Miniflare is loaded once for many.
    isolate: false,
  },
});
