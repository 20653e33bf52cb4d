import { createWriteStream, existsSync, mkdirSync, readdirSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { EdgewiseError } from "../../client/index.ts";
import { BackupFolder, describeCounts, FORMAT, fileName, type Manifest, pageName, tally } from "../backup-folder.ts";
import { CliError, command, EXIT, report } from "../command.ts";
import { CONNECTION_FLAGS, type Connection, connect } from "../connection.ts";
import { note, printable, status } from "../terminal.ts";

export const backupCommand = command({
  name: "backup",
  summary: "Save a workspace with its documents and conversations to a folder, or finish doing so",
  operands: "<folder>",
  examples: ["edgewise backup backups/monday"],
  flags: CONNECTION_FLAGS,
  async run(flags, operands) {
    const folder = BackupFolder.named("backup", operands);
    const begun = folder.readManifest();
    if (begun?.finished_at)
      throw new CliError(`${folder.path} holds a finished backup. Name a new folder.`, EXIT.usage);
    if (!begun && !isVacant(folder.path)) throw new CliError(`${folder.path} is not an empty folder.`, EXIT.usage);
    const connection = await connect(flags);
    const { id } = await connection.client.getWorkspace({ workspace_id: connection.workspace_id });
    if (begun && begun.workspace_id !== id) {
      throw new CliError(`${folder.path} holds an unfinished backup of another workspace.`, EXIT.usage);
    }
    if (begun) note(`Going on after page ${begun.pages}.`);
    const manifest = begun ?? (await begin(connection, id));
    while (!manifest.finished_at) {
      await savePage(connection, folder, manifest);
      status(`Saved ${describeCounts(manifest.counts)}`);
    }
    status("");
    const { counts } = manifest;
    report(flags, { folder: folder.path, counts }, printable(`Saved ${describeCounts(counts)} to ${folder.path}.`));
  },
});

function isVacant(path: string): boolean {
  return !existsSync(path) || (statSync(path).isDirectory() && readdirSync(path).length === 0);
}

async function begin({ client }: Connection, workspace_id: string): Promise<Manifest> {
  const members: Manifest["members"] = [];
  for await (const { user_id, email } of client.listMembers({ workspace_id })) members.push({ id: user_id, email });
  const progress = { started_at: new Date().toISOString(), finished_at: null, cursor: null, pages: 0 };
  return { ...FORMAT, workspace_id, ...progress, counts: {}, members, checksums: {} };
}

/** The manifest moves on last, so a page that was cut off is simply fetched again. */
async function savePage(connection: Connection, folder: BackupFolder, manifest: Manifest): Promise<void> {
  const { client, workspace_id } = connection;
  const page = await client.getBackupPage({ workspace_id, cursor: manifest.cursor ?? undefined });
  if (page.version !== FORMAT.version) throw new CliError("The server writes a newer backup format. Upgrade Edgewise.");
  if (manifest.pages === 0) folder.writeManifest(manifest);
  const records = [];
  for (const record of page.records) {
    if (record.kind === "document" && record.file) {
      const name = fileName(record.file);
      if (!(await download(connection, record.knowledge_base_id, record.file, join(folder.path, name)))) {
        note(`${record.filename} was replaced or deleted during the backup.`);
        continue;
      }
      manifest.checksums[name] = await folder.checksum(name);
    }
    records.push(record);
    tally(manifest.counts, record);
  }
  manifest.pages++;
  folder.writePage(manifest.pages, records);
  manifest.checksums[pageName(manifest.pages)] = await folder.checksum(pageName(manifest.pages));
  manifest.cursor = page.next_cursor;
  if (page.next_cursor === null) manifest.finished_at = new Date().toISOString();
  folder.writeManifest(manifest);
}

/** False when the file is no longer there. */
async function download(
  { client, workspace_id }: Connection,
  knowledge_base_id: string,
  file: string,
  path: string,
): Promise<boolean> {
  const response = await client
    .downloadBackupFile({ workspace_id, knowledge_base_id, file })
    .catch((error: unknown) => {
      if (error instanceof EdgewiseError && error.status === 404) return null;
      throw error;
    });
  if (!response?.body) return false;
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  await pipeline(response.body, createWriteStream(path, { mode: 0o600 }));
  return true;
}
