import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { SECRET_NAMES } from "../../platform/setting-names.ts";
import { CliError, EXIT } from "../command.ts";
import { readJsonFile, writePrivateJson } from "../private-file.ts";
import { usingBundle } from "./bundle.ts";
import { newSecrets, type Settings } from "./settings.ts";
import { type Outcome, outputOf, writeConfig } from "./wrangler.ts";

export interface Deployment {
  /** Of the Worker and its database. The bucket is `<name>-files`. */
  name: string;
  /** Holds the bundle, the generated configuration and a copy of the generated secrets. */
  folder: string;
  settings: Settings;
  wrangler(args: string[]): Promise<Outcome>;
  progress(message: string): void;
}

export interface Deployed {
  url: string | null;
  /** Only when this run created it. */
  setupToken: string | null;
}

/** Checks everything that can be checked without an account. */
export async function rehearse(deployment: Deployment): Promise<string> {
  configure(deployment);
  return outputOf(await deployment.wrangler(["deploy", "--dry-run"]), "check the Worker");
}

/** Each step first looks at what exists, so a second run upgrades, and a failed one can be repeated. */
export async function deploy(deployment: Deployment): Promise<Deployed> {
  const { wrangler, progress, folder } = deployment;
  configure(deployment);
  const secrets = missingSecrets(deployment, await storedSecretNames(deployment));
  configure(deployment, await ensureDatabase(deployment));
  await ensureBucket(deployment);

  // Before the code: migrations only add, so the running version keeps working on the new schema.
  progress("Migrating the database");
  outputOf(await wrangler(["d1", "migrations", "apply", "DB", "--remote"]), "migrate the database");

  progress("Uploading the Worker");
  const upload = join(folder, "upload.json");
  writePrivateJson(upload, secrets);
  try {
    const withSecrets = Object.keys(secrets).length > 0 ? ["--secrets-file", upload] : [];
    const output = outputOf(await wrangler(["deploy", "--keep-vars", ...withSecrets]), "deploy the Worker");
    return { url: /https:\/\/\S+\.workers\.dev/.exec(output)?.[0] ?? null, setupToken: secrets.SETUP_TOKEN ?? null };
  } finally {
    rmSync(upload);
  }
}

export function secretsFile(folder: string): string {
  return join(folder, "secrets.json");
}

function isSecret(name: string): boolean {
  return (SECRET_NAMES as readonly string[]).includes(name);
}

function configure({ name, folder, settings }: Deployment, databaseId?: string): void {
  const variables = Object.entries(settings)
    .filter(([setting]) => !isSecret(setting))
    .map(([setting, value]) => `${setting} = ${JSON.stringify(value)}\n`);
  const id = databaseId ? `\ndatabase_id = "${databaseId}"` : "";
  writeConfig(folder, (toml) =>
    usingBundle(toml)
      .replace(/^name = .+$/m, `name = "${name}"`)
      .replace(/^database_name = .+$/m, `database_name = "${name}"${id}`)
      .replace(/^bucket_name = .+$/m, `bucket_name = "${name}-files"`)
      .concat(`\n[vars]\n${variables.join("")}`),
  );
}

/** Only a Worker that does not exist has no secrets. Reading any other failure so would replace `MASTER_KEY`. */
async function storedSecretNames({ wrangler, name }: Deployment): Promise<string[]> {
  const listed = await wrangler(["secret", "list", "--format", "json"]);
  if (!listed.ok && listed.stderr.includes(`Worker "${name}" not found`)) return [];
  return jsonList<{ name: string }>(outputOf(listed, "list the Worker's secrets")).map((secret) => secret.name);
}

function missingSecrets({ folder, settings }: Deployment, stored: string[]): Settings {
  if (settings.MASTER_KEY && stored.includes("MASTER_KEY") && !settings.MASTER_KEY_PREVIOUS) {
    throw new CliError(
      "This Worker already has a MASTER_KEY. Unset yours to keep it, or also set MASTER_KEY_PREVIOUS to replace it.",
      EXIT.usage,
    );
  }
  const given = Object.fromEntries(Object.entries(settings).filter(([name]) => isSecret(name)));
  if (stored.includes("MASTER_KEY")) return given;
  // Kept on disk before the upload, since Cloudflare never shows a secret again and backups need this one.
  const file = secretsFile(folder);
  const generated = existsSync(file) ? readJsonFile<Settings>(file) : newSecrets();
  const missing = Object.entries(generated ?? {}).filter(([name]) => !stored.includes(name));
  const secrets = { ...Object.fromEntries(missing), ...given };
  writePrivateJson(file, secrets);
  return secrets;
}

async function ensureDatabase({ wrangler, name, progress }: Deployment): Promise<string> {
  const find = async (): Promise<string | undefined> => {
    const listed = outputOf(await wrangler(["d1", "list", "--json"]), "list D1 databases");
    return jsonList<{ name: string; uuid: string }>(listed).find((database) => database.name === name)?.uuid;
  };
  const existing = await find();
  if (existing) return existing;
  progress(`Creating the database ${name}`);
  outputOf(await wrangler(["d1", "create", name]), "create the database");
  const created = await find();
  if (!created) throw new CliError(`The database ${name} is not listed yet. Run this again.`);
  return created;
}

async function ensureBucket({ wrangler, name, progress }: Deployment): Promise<void> {
  const bucket = `${name}-files`;
  if ((await wrangler(["r2", "bucket", "info", bucket])).ok) return;
  progress(`Creating the bucket ${bucket}`);
  outputOf(await wrangler(["r2", "bucket", "create", bucket]), "create the bucket (is R2 enabled for the account?)");
}

/** Wrangler may print a notice before the JSON. */
function jsonList<Item>(output: string): Item[] {
  return JSON.parse(output.slice(output.search(/^\[/m))) as Item[];
}
