import { join, resolve } from "node:path";
import { CliError, command, EXIT, report } from "../command.ts";
import { BUNDLE_FOLDER, bundleWorker } from "../host/bundle.ts";
import { type Deployment, deploy, rehearse, secretsFile } from "../host/deployment.ts";
import { DEFAULT_DATA_FOLDER } from "../host/instance.ts";
import { settingsFromEnvironment } from "../host/settings.ts";
import { runWrangler } from "../host/wrangler.ts";

export const deployCommand = command({
  name: "deploy",
  summary: "Deploy to your Cloudflare account, or upgrade a deployment",
  examples: ["npx wrangler login && edgewise deploy", "RATE_LIMIT_USER=1200 edgewise deploy --name edgewise-staging"],
  flags: {
    name: { type: "string", value: "NAME", help: "Of the Worker and its storage (default: edgewise)" },
    data: {
      type: "string",
      value: "DIR",
      help: `Where the generated secrets are kept (default: ${DEFAULT_DATA_FOLDER})`,
    },
    "dry-run": { type: "boolean", help: "Bundle and check only; needs no account" },
  },
  async run(flags) {
    const name = flags.name ?? "edgewise";
    if (!/^[a-z][a-z0-9-]{0,48}[a-z0-9]$/.test(name)) {
      throw new CliError("--name takes 2 to 50 lower-case letters, digits and hyphens.", EXIT.usage);
    }
    const folder = resolve(flags.data ?? DEFAULT_DATA_FOLDER, "deployments", name);
    const deployment: Deployment = {
      name,
      folder,
      settings: settingsFromEnvironment(),
      wrangler: (args) => runWrangler(args, folder, flags["dry-run"] ? "local" : "account"),
      progress: console.error,
    };
    await bundleWorker(join(folder, BUNDLE_FOLDER));
    if (flags["dry-run"]) {
      console.error((await rehearse(deployment)).trim());
      return report(flags, { name, dry_run: true }, `${name} is ready to deploy. Nothing was uploaded.`);
    }
    const { url, setupToken } = await deploy(deployment);
    const lines = [`Deployed ${name}${url ? ` to ${url}` : ""}`];
    if (setupToken) {
      lines.push(
        `Open it and create the first account with this setup token: ${setupToken}`,
        `Back up ${secretsFile(folder)}. Without its MASTER_KEY, a copy of the database cannot be opened.`,
      );
    }
    report(flags, { name, url, setup_token: setupToken }, lines.join("\n"));
  },
});
