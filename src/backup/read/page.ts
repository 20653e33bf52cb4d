import * as z from "zod";
import type { Scope } from "../../bundles/kinds/kind.ts";
import { ApiError } from "../../platform/errors.ts";
import { parseJson } from "../../platform/json.ts";
import type { BackupRecord } from "../format.ts";
import { LIMITS } from "../limits.ts";
import { CONFIGURATION } from "./configuration.ts";
import { documents } from "./documents.ts";
import { sessions } from "./sessions.ts";
import type { Position, Source } from "./source.ts";

/** A page ends before it would pass this, unless that would leave it empty. */
const PAGE_BYTES = 4 * 2 ** 20;
const START: Position = ["", ""];

const SOURCES: Record<BackupRecord["kind"], Source> = { ...CONFIGURATION, document: documents, session: sessions };
const ORDER = Object.keys(SOURCES) as BackupRecord["kind"][];
const Cursor = z.tuple([z.enum(ORDER), z.string(), z.string()]);
type Cursor = z.infer<typeof Cursor>;

/** A cursor holds all the state, so a page can be asked for again, or days later. */
export async function readPage(
  scope: Scope,
  given?: string,
): Promise<{ records: BackupRecord[]; next_cursor: string | null }> {
  let cursor: Cursor = given === undefined ? ["knowledge_base", ...START] : decode(given);
  const [first, ...after] = cursor;
  const records: BackupRecord[] = [];
  let [steps, bytes] = [0, 0];
  const page = (): { records: BackupRecord[]; next_cursor: string } => ({
    records,
    next_cursor: Buffer.from(JSON.stringify(cursor)).toString("base64url"),
  });
  for (const kind of ORDER.slice(ORDER.indexOf(first))) {
    for await (const { record, position } of SOURCES[kind](scope, kind === first ? after : START)) {
      bytes += record ? Buffer.byteLength(JSON.stringify(record)) : 0;
      if (bytes > PAGE_BYTES && records.length > 0) return page();
      if (record) records.push(record);
      cursor = [kind, ...position];
      // A large file is restored after its page, so it ends one: documents then arrive in their old order.
      if (++steps === LIMITS.pageRecords || (record?.kind === "document" && record.file)) return page();
    }
  }
  return { records, next_cursor: null };
}

function decode(text: string): Cursor {
  const cursor = Cursor.safeParse(parseJson(Buffer.from(text, "base64url").toString())).data;
  if (cursor) return cursor;
  throw new ApiError("invalid", "Invalid request: 'cursor' is not the next_cursor of a backup page");
}
