import react from "@vitejs/plugin-react";
import { defineConfig } from "vite";

const WORKER = "http://127.0.0.1:8787";

export default defineConfig({
  root: import.meta.dirname,
  cacheDir: "../../.cache/vite",
  plugins: [react()],
  build: {
    outDir: "../../dist/console",
    emptyOutDir: true,
    // The first versions with `light-dark()`, which would otherwise be rewritten at twice the size.
    cssTarget: ["chrome123", "firefox120", "safari17.5"],
    // The content security policy allows no font from a `data:` URL.
    assetsInlineLimit: 0,
    // A dependency's "use no memo" is meant for a compiler that this build does not run.
    rolldownOptions: { onLog: (level, log, report) => log.code === "MODULE_LEVEL_DIRECTIVE" || report(level, log) },
  },
  server: { proxy: { "^/(api|v1|ws|openapi.json)": { target: WORKER, ws: true } } },
});
