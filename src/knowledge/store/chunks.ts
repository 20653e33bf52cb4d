import { termsOf } from "../../language/terms.ts";
import type { Chunk } from "../ingest/chunker.ts";
import type { Upload } from "../originals.ts";
import type { Passage } from "../schemas.ts";
import { POSITION_BITS, positionOf, revisionOf } from "./schema.ts";

type ChunkRow = {
  id: number;
  content: string;
  heading: string | null;
  section: string | null;
  page: number | null;
  document_id: string;
  live_upload: string;
};

const LIVE_CHUNKS = `select c.*, d.id as document_id, d.live_upload
  from chunks c cross join documents d on d.live_revision = c.id >> ${POSITION_BITS}`;

/** What a chunk is about, besides its own words: its file's name and the headings above it. */
export function titleOf(filename: string, section: string | undefined): string {
  return `${filename.replace(/\.[a-z][a-z\d]{1,7}$/i, "")} ${section ?? ""}`;
}

/** Stores and indexes a chunk. Gives its length in terms. */
export function insertChunk(sql: SqlStorage, id: number, filename: string, chunk: Chunk): number {
  const { content, headings, page } = chunk;
  const section = headings.join(" > ");
  const body = termsOf(content);
  const title = termsOf(titleOf(filename, section));
  sql.exec("insert into chunks values (?, ?, ?, ?, ?)", id, content, headings.at(-1) ?? null, section || null, page);
  // A number is bound as a real, which the full-text table does not take for a row id.
  sql.exec(
    "insert into keywords (rowid, title, body) values (cast(? as integer), ?, ?)",
    id,
    title.join(" "),
    body.join(" "),
  );
  return body.length;
}

/** The live chunks among `ids`. */
export function passagesById(sql: SqlStorage, baseId: string, ids: number[]): Map<number, Passage> {
  const query = `${LIVE_CHUNKS} where c.id in (select value from json_each(?))`;
  return new Map(Array.from(sql.exec<ChunkRow>(query, JSON.stringify(ids)), (row) => [row.id, present(baseId, row)]));
}

/** The live chunks from `first` up to, but not including, `end`. */
export function passagesBetween(sql: SqlStorage, baseId: string, first: number, end: number): Passage[] {
  const rows = sql.exec<ChunkRow>(`${LIVE_CHUNKS} where c.id >= ? and c.id < ? order by c.id`, first, end);
  return Array.from(rows, (row) => present(baseId, row));
}

/** A chunk's public id is its document's, with the revision and the position in place of the random bits. */
function publicId(documentId: string, id: number): string {
  const revision = revisionOf(id).toString(16).padStart(9, "0");
  const position = positionOf(id).toString(16).padStart(6, "0");
  return `${documentId.slice(0, 20)}${revision.slice(0, 3)}-${revision.slice(3)}${position}`;
}

/** The revision and the position in a chunk's public id. */
export function placeOf(chunkUuid: string): { revision: number; position: number } {
  const digits = chunkUuid.slice(20).replace("-", "");
  return { revision: Number.parseInt(digits.slice(0, 9), 16), position: Number.parseInt(digits.slice(9), 16) };
}

function present(baseId: string, row: ChunkRow): Passage {
  const { filename, url, metadata = {} } = JSON.parse(row.live_upload) as Upload;
  const { heading, page_number, ...own } = metadata;
  return {
    chunk_id: publicId(row.document_id, row.id),
    content: row.content,
    position: positionOf(row.id),
    metadata: {
      ...own,
      ...(typeof heading === "string" && { heading }),
      ...(typeof page_number === "number" && { page_number }),
      knowledge_base_id: baseId,
      document_id: row.document_id,
      filename,
      ...(url && { url }),
      ...(row.heading !== null && { heading: row.heading, section: row.section }),
      ...(row.page !== null && { page_number: row.page }),
    },
  };
}
