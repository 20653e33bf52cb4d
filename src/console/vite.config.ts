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
  },
  server: { proxy: { "^/(api|v1|ws|openapi.json)": { target: WORKER, ws: true } } },
});
