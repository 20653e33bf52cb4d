// Prepares the clone for plain `wrangler dev`. Existing secrets are kept.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../src/cli/host/package.ts";
import { LOCAL_SETTINGS, newSecrets, toDevVars } from "../src/cli/host/settings.ts";
import { migrateLocally } from "../src/cli/host/wrangler.ts";
import { writePrivate } from "../src/cli/private-file.ts";

const devVars = join(PACKAGE_ROOT, ".dev.vars");
if (!existsSync(devVars)) writePrivate(devVars, toDevVars({ ...newSecrets(), ...LOCAL_SETTINGS }));
await migrateLocally(PACKAGE_ROOT, ".wrangler/state");
console.log("Ready. Run `npx wrangler dev`.");
