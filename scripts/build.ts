// Builds into dist/ whatever is older than its sources: the console, and the package's entry points with their types.
import { execFileSync } from "node:child_process";
import { chmodSync, copyFileSync, existsSync, globSync, mkdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

interface Part {
  sources: string[];
  build(): unknown;
}

const LIBRARY = ["src/client/**", "src/react/**", "src/runs/events.ts"];

function run(script: string, ...args: string[]): void {
  execFileSync(process.execPath, [`node_modules/${script}`, ...args], { stdio: ["ignore", 2, 2] });
}

const PARTS: Record<string, Part> = {
  console: {
    sources: ["src/console/**", ...LIBRARY],
    build: () => run("vite/bin/vite.js", "build", "--config", "src/console/vite.config.ts", "--logLevel", "warn"),
  },
  cli: {
    sources: ["src/cli/**", "src/platform/setting-names.ts", ...LIBRARY],
    async build() {
      const entry = { entryPoints: ["src/cli/main.ts"], outfile: "dist/cli/main.js" };
      await build({ ...entry, bundle: true, packages: "external", format: "esm", platform: "node", target: "node20" });
      chmodSync(entry.outfile, 0o755);
    },
  },
  library: {
    sources: LIBRARY,
    build() {
      run("typescript/bin/tsc", "--project", "tsconfig.library.json");
      copyFileSync("src/react/monitor.css", "dist/library/react/monitor.css");
    },
  },
};

mkdirSync(".cache", { recursive: true });
for (const [name, part] of Object.entries(PARTS)) {
  const stamp = `.cache/${name}.built`;
  const builtAt = existsSync(stamp) && existsSync(`dist/${name}`) ? statSync(stamp).mtimeMs : 0;
  if (globSync([...part.sources, "package.json"]).every((path) => statSync(path).mtimeMs < builtAt)) continue;
  console.error(`Building the ${name}…`);
  rmSync(stamp, { force: true });
  rmSync(`dist/${name}`, { recursive: true, force: true });
  await part.build();
  writeFileSync(stamp, "");
}
