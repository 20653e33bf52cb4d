import { createReadStream, statSync } from "node:fs";
import { basename } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Schemas } from "../client/index.ts";
import { CliError, EXIT } from "./command.ts";
import type { Connection } from "./connection.ts";
import { note, status } from "./terminal.ts";

const POLL_MS = 1_000;

export function sizeOf(path: string): number {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile()) throw new CliError(`${path} is not a file.`, EXIT.usage);
  return stats.size;
}

/** Streams a file into a base, in place of any namesake, and waits until it can be searched. */
export async function upload(
  { client, workspace_id }: Connection,
  knowledge_base_id: string,
  path: string,
  encoding: string | undefined,
): Promise<void> {
  const filename = basename(path);
  const size = sizeOf(path);
  const base = { workspace_id, knowledge_base_id };
  async function* withProgress(): AsyncGenerator<Buffer> {
    let sent = 0;
    for await (const part of createReadStream(path) as AsyncIterable<Buffer>) {
      yield part;
      sent += part.length;
      status(`${filename}: uploading ${Math.round((100 * sent) / size)}%`);
    }
  }
  const request = { body: ReadableStream.from(withProgress()), headers: { "Content-Length": String(size) } };
  const fields = { ...base, filename, encoding, replace: true };
  let document = (await client.addDocuments(fields, request)) as Schemas.KnowledgeDocument;
  while (document.status === "processing") {
    status(`${filename}: indexing ${Math.round(100 * document.progress)}%`);
    await sleep(POLL_MS);
    document = await client.getDocument({ ...base, document_id: document.id });
  }
  status("");
  if (document.status === "failed") throw new CliError(`${filename}: ${document.error}`);
  note(`${filename}: indexed, ${document.chunk_count} ${document.chunk_count === 1 ? "passage" : "passages"}`);
  if (document.warning) note(`${filename}: ${document.warning}`);
}
