import { existsSync } from "node:fs";
import { dirname, join } from "node:path";

/** The folder of the clone or the installed package, whether this runs from source or from the bundle. */
export const PACKAGE_ROOT = findRoot(import.meta.dirname);

function findRoot(folder: string): string {
  if (existsSync(join(folder, "wrangler.toml")) || folder === dirname(folder)) return folder;
  return findRoot(dirname(folder));
}
