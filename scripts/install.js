// Plain JavaScript with no dependency: it runs on the system's Node, before anything is installed.
import { execSync } from "node:child_process";
import { existsSync, lstatSync, readFileSync } from "node:fs";

/** @typedef {Record<string, { version?: string, optional?: boolean }>} Packages */

/** @type {(path: string) => Packages} */
const packagesIn = (path) => (existsSync(path) ? JSON.parse(readFileSync(path, "utf8")).packages : {});

const installed = packagesIn("node_modules/.package-lock.json");
const outdated = Object.entries(packagesIn("package-lock.json")).some(
  ([path, { version, optional }]) => path !== "" && !optional && installed[path]?.version !== version,
);

// A linked folder is shared with another checkout, which `npm ci` would empty.
const linked = lstatSync("node_modules", { throwIfNoEntry: false })?.isSymbolicLink();

if (outdated && !linked) {
  console.error("Installing dependencies…");
  // Engine warnings would only mislead: everything after this runs on the Node that is being installed.
  execSync("npm ci --include=dev --loglevel=error --no-audit --no-fund", { stdio: ["ignore", 2, 2] });
}
