import { openAsBlob } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Schemas } from "../../client/index.ts";
import { BackupFolder, describeCounts, fileName, type Manifest, pageName, tally } from "../backup-folder.ts";
import { CliError, command, EXIT, report } from "../command.ts";
import { CONNECTION_FLAGS, type Connection, connect } from "../connection.ts";
import { note, printable, status } from "../terminal.ts";

const POLL_MS = 1_000;
/** Lets the client repeat a request after a passing failure, which is safe: a restore never overwrites. */
const REPEATABLE = { "Idempotency-Key": "restore" };

interface Result {
  restored: Record<string, number>;
  present: Record<string, number>;
  skipped: Record<string, number>;
  ids: { kind: string; name: string; old: string; new: string }[];
  notes: string[];
}

export const restoreCommand = command({
  name: "restore",
  summary: "Add to a workspace whatever it lacks of a backup",
  operands: "<folder>",
  examples: ["edgewise restore backups/monday", "edgewise restore backups/monday --user ada@example.com=USER_ID"],
  flags: {
    user: {
      type: "string",
      multiple: true,
      value: "OLD=ID",
      help: "Give the conversations of a person in the backup (email or id) to the user with this id",
    },
    ...CONNECTION_FLAGS,
  },
  async run(flags, operands) {
    const folder = BackupFolder.named("restore", operands);
    const manifest = await verify(folder);
    const users = Object.fromEntries((flags.user ?? []).map((pair) => userPair(manifest, pair)));
    const connection = await connect(flags);
    const result: Result = { restored: {}, present: {}, skipped: {}, ids: [], notes: [] };
    for (let page = 1; page <= manifest.pages; page++) {
      status(`Restoring page ${page} of ${manifest.pages}`);
      await restorePage(connection, folder, folder.readPage(page), users, result);
    }
    for (const base of result.ids) if (base.kind === "knowledge_base") await awaitIndex(connection, base, result);
    status("");
    report(flags, result, printable(summary(result)));
  },
});

/** Reads the whole backup before any of it is sent. */
async function verify(folder: BackupFolder): Promise<Manifest> {
  const manifest = folder.readManifest();
  if (!manifest) throw new CliError(`${folder.path} is not an Edgewise backup: it has no manifest.json.`, EXIT.usage);
  if (!manifest.finished_at)
    throw new CliError(`The backup is unfinished. Run \`edgewise backup ${folder.path}\` again.`);
  const pages = Array.from({ length: manifest.pages }, (_, at) => pageName(at + 1));
  for (const name of new Set([...pages, ...Object.keys(manifest.checksums)])) {
    const found = await folder.checksum(name).catch(() => null);
    if (found === manifest.checksums[name]) continue;
    throw new CliError(`${join(folder.path, name)} is ${found ? "damaged" : "missing"}. Nothing was restored.`);
  }
  return manifest;
}

function userPair({ members }: Manifest, pair: string): [string, string] {
  const [, old = "", id = ""] = /^(.+)=([^=]+)$/.exec(pair) ?? [];
  const oldId = old.includes("@") ? members.find(({ email }) => email === old.toLowerCase())?.id : old;
  if (oldId) return [oldId, id];
  throw new CliError(`--user takes OLD=ID, where OLD is a member in manifest.json, not "${pair}".`, EXIT.usage);
}

async function restorePage(
  connection: Connection,
  folder: BackupFolder,
  records: Schemas.BackupRecord[],
  users: Record<string, string>,
  result: Result,
): Promise<void> {
  const { client, workspace_id } = connection;
  const page = { workspace_id, version: 1 as const, records, users };
  const { outcomes } = await client.restoreBackupPage(page, { headers: REPEATABLE });
  for (const [at, record] of records.entries()) {
    let outcome = outcomes[at];
    if (outcome?.status === "needs_file" && record.kind === "document") {
      const body = new FormData();
      body.set("record", JSON.stringify(record));
      body.set("file", await openAsBlob(join(folder.path, fileName(record.file ?? ""))));
      outcome = await client.restoreBackupFile({ workspace_id }, { body, headers: REPEATABLE });
    }
    if (!outcome || outcome.status === "needs_file") throw new CliError("The server did not take a whole page.");
    tally(result[outcome.status], record);
    if (outcome.note) remark(result, outcome.note);
    if (outcome.id && "bundle_key" in record) {
      result.ids.push({ kind: record.kind, name: record.name, old: record.id, new: outcome.id });
    }
  }
}

async function awaitIndex(
  { client, workspace_id }: Connection,
  base: Result["ids"][number],
  result: Result,
): Promise<void> {
  const place = { workspace_id, knowledge_base_id: base.new };
  while ((await client.listDocuments({ ...place, status: "processing", limit: 1 })).items.length > 0) {
    status(`Indexing ${base.name}`);
    await sleep(POLL_MS);
  }
  for await (const { filename, error } of client.listDocuments({ ...place, status: "failed" })) {
    remark(result, `'${filename}' in '${base.name}' is not indexed. ${error}`);
  }
}

/** Said at once, since a run that stops later would not say it again. */
function remark(result: Result, text: string): void {
  if (result.notes.includes(text)) return;
  result.notes.push(text);
  status("");
  note(text);
}

function summary({ restored, present, skipped, ids }: Result): string {
  const lines = [`Restored ${describeCounts(restored)}.`];
  if (Object.keys(present).length > 0) lines.push(`Already there: ${describeCounts(present)}.`);
  if (Object.keys(skipped).length > 0) lines.push(`Skipped ${describeCounts(skipped)}.`);
  const moved = ids.filter((id) => id.old !== id.new);
  if (moved.length > 0) lines.push("New ids:", ...moved.map((id) => `  ${id.new}  ${id.kind} ${id.name}`));
  return lines.join("\n");
}
