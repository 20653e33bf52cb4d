import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import type { Schemas } from "../client/index.ts";
import { CliError, EXIT } from "./command.ts";
import { readJsonFile, writePrivate, writePrivateJson } from "./private-file.ts";

export const FORMAT = { format: "edgewise.backup", version: 1 } as const;

export type Manifest = typeof FORMAT & {
  workspace_id: string;
  started_at: string;
  /** Null until the last page is saved. */
  finished_at: string | null;
  /** Where the next page starts. */
  cursor: string | null;
  /** The SHA-256 of each page and file, by its path in the folder. */
  checksums: Record<string, string>;
  pages: number;
  counts: Record<string, number>;
  /** So that their conversations can be given back to them in another deployment. */
  members: { id: string; email: string }[];
};

/** A backup on disk: `manifest.json`, `pages/`, and the large originals in `files/`. */
export class BackupFolder {
  readonly path: string;

  constructor(path: string) {
    this.path = path;
  }

  /** The folder that a command's operands name. */
  static named(command: string, operands: string[]): BackupFolder {
    const [path] = operands;
    if (path && operands.length === 1) return new BackupFolder(path);
    throw new CliError(`Name one folder. See \`edgewise ${command} --help\`.`, EXIT.usage);
  }

  readManifest(): Manifest | undefined {
    const manifest = readJsonFile<Manifest | null>(join(this.path, "manifest.json"));
    if (manifest === undefined) return undefined;
    if (manifest?.format !== FORMAT.format) throw new CliError(`${this.path} is not an Edgewise backup.`, EXIT.usage);
    if (manifest.version === FORMAT.version) return manifest;
    throw new CliError(
      `${this.path} has version ${manifest.version} of the backup format. Upgrade Edgewise to read it.`,
    );
  }

  writeManifest(manifest: Manifest): void {
    writePrivateJson(join(this.path, "manifest.json"), manifest);
  }

  readPage(number: number): Schemas.BackupRecord[] {
    return readJsonFile(join(this.path, pageName(number))) ?? [];
  }

  writePage(number: number, records: Schemas.BackupRecord[]): void {
    const lines = records.map((record) => JSON.stringify(record));
    writePrivate(join(this.path, pageName(number)), `[\n${lines.join(",\n")}\n]\n`);
  }

  async checksum(name: string): Promise<string> {
    const hash = createHash("sha256");
    await pipeline(createReadStream(join(this.path, name)), hash);
    return hash.digest("hex");
  }
}

export function pageName(number: number): string {
  return `pages/${String(number).padStart(6, "0")}.json`;
}

/** The id comes from a server or from a page, and must not lead out of the folder. */
export function fileName(id: string): string {
  if (!/^[\da-f-]{36}$/.test(id)) throw new CliError("The backup names a file with a malformed id.");
  return `files/${id}`;
}

/** Counts each session once, though a long one takes several records. */
export function tally(counts: Record<string, number>, record: Schemas.BackupRecord): void {
  const add = (kind: string, count: number): void => {
    if (count > 0) counts[kind] = (counts[kind] ?? 0) + count;
  };
  add(record.kind, record.kind === "session" && (record.messages[0]?.number ?? 1) > 1 ? 0 : 1);
  if (record.kind === "session") add("message", record.messages.length);
}

/** Such as "2 applications, 1 knowledge base". */
export function describeCounts(counts: Record<string, number>): string {
  const parts = Object.entries(counts).map(([kind, n]) => `${n} ${kind.replace("_", " ")}${n === 1 ? "" : "s"}`);
  return parts.join(", ") || "nothing";
}
