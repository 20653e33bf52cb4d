// Fails when a folder of src/ imports one listed after it, or when files import each other in a circle.
import { globSync, readFileSync } from "node:fs";
import { posix } from "node:path";

const LAYERS = (
  /<!-- layers -->([\s\S]+?)<!-- \/layers -->/.exec(readFileSync("docs/architecture.md", "utf8"))?.[1] ?? ""
)
  .split("\n")
  .flatMap((row) => /^\| `(\w+)\/`/.exec(row)?.[1] ?? []);

/** Engines that must run anywhere, so that they can be reasoned about without the runtime. */
const PLAIN = /^src\/(agent\/|client\/|access\/(grants|limiter)\.ts)/;

const imports = new Map<string, string[]>();
const problems: string[] = [];

function layerOf(file: string): number {
  const [, folder, inside] = file.split("/");
  return inside === undefined ? LAYERS.length : LAYERS.indexOf(folder ?? "");
}

for (const path of globSync("src/**/*.{ts,tsx}", { exclude: ["**/*.d.ts"] })) {
  const file = path.replaceAll("\\", "/");
  const names = [...readFileSync(file, "utf8").matchAll(/(?:from |^import |import\()"([^"]+)"/gm)].map(
    ([, name]) => name ?? "",
  );
  const local = names.filter((name) => name.startsWith(".")).map((name) => posix.join(posix.dirname(file), name));
  imports.set(file, local);
  if (layerOf(file) < 0) problems.push(`${file}: its folder is not listed in docs/architecture.md`);
  for (const target of local) {
    if (target.startsWith("src/") && layerOf(target) > layerOf(file))
      problems.push(`${file} imports ${target}, a later layer`);
  }
  const platform = names.find((name) => /^(hono|drizzle-orm|cloudflare:)/.test(name));
  if (platform && PLAIN.test(file)) problems.push(`${file} must stay plain TypeScript, but imports ${platform}`);
}

const cleared = new Set<string>();
function visit(file: string, trail: string[]): void {
  if (trail.includes(file)) problems.push(`Cycle: ${[...trail.slice(trail.indexOf(file)), file].join(" → ")}`);
  if (trail.includes(file) || cleared.has(file)) return;
  for (const target of imports.get(file) ?? []) visit(target, [...trail, file]);
  cleared.add(file);
}
for (const file of imports.keys()) visit(file, []);

console.log(problems.join("\n") || `${imports.size} files in ${LAYERS.length} layers import one way.`);
process.exitCode = problems.length > 0 ? 1 : 0;
