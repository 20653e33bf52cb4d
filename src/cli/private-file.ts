import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { CliError } from "./command.ts";

/** Readable by its owner alone, and never left half-written. */
export function writePrivate(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  writeFileSync(`${path}.tmp`, text, { mode: 0o600 });
  renameSync(`${path}.tmp`, path);
}

export function writePrivateJson(path: string, value: unknown): void {
  writePrivate(path, `${JSON.stringify(value, null, 2)}\n`);
}

export function readJsonFile<Value>(path: string): Value | undefined {
  if (!existsSync(path)) return undefined;
  const bytes = readFileSync(path);
  // Windows PowerShell's `>` writes UTF-16. Either decoder drops the byte-order mark.
  const encoding = { 255: "utf-16le", 254: "utf-16be" }[bytes[0] ?? 0] ?? "utf-8";
  try {
    return JSON.parse(new TextDecoder(encoding, { fatal: true }).decode(bytes)) as Value;
  } catch (error) {
    throw new CliError(`${path} is not valid JSON in UTF-8: ${(error as Error).message}`);
  }
}
