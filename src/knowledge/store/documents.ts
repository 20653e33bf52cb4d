import { timestamp } from "../../platform/fields.ts";
import { newId } from "../../platform/ids.ts";
import type { Arrival, Upload } from "../originals.ts";
import type { DocumentStatus, KnowledgeDocument } from "../schemas.ts";
import { setFields } from "./filters.ts";

export type DocumentRow = {
  id: string;
  filename: string;
  status: DocumentStatus;
  /** The newest upload as JSON, and its revision. */
  upload: string;
  revision: number;
  drafted_chunks: number;
  drafted_terms: number;
  progress: number;
  /** Readings begun, and embedding calls failed, since the last progress. */
  starts: number;
  failures: number;
  error: string | null;
  warning: string | null;
  format: string | null;
  encoding: string | null;
  /** What searches see. It is an older revision until the newest is complete. */
  live_upload: string | null;
  live_revision: number | null;
  chunk_count: number;
  term_count: number;
  unannounced: number;
  created_by: string | null;
  created_by_key: string | null;
  created_at: number;
  updated_at: number;
};

export type Totals = { documents: number; chunks: number; terms: number };

/** The file name and the error are those of one of the documents counted. */
export type Ending = Pick<DocumentRow, "status" | "filename" | "error"> & { user_id: string | null; count: number };

export interface DocumentQuery {
  status?: DocumentStatus | undefined;
  filename?: string | undefined;
  cursor?: string | undefined;
  limit: number;
}

const REQUEUED_IN_STEP = 250;
const NO_DRAFT = { drafted_chunks: 0, drafted_terms: 0, starts: 0, failures: 0 };

export function uploadOf(row: DocumentRow): Upload {
  return JSON.parse(row.upload) as Upload;
}

export function presentDocument(baseId: string, row: DocumentRow): KnowledgeDocument {
  const { size, url = null, metadata = {} } = uploadOf(row);
  const { id, filename, status, progress, error, warning, format, encoding, chunk_count } = row;
  return {
    ...{ id, knowledge_base_id: baseId, filename, status, progress, error, warning, format, encoding },
    ...{ size, chunk_count, url, metadata },
    created_at: timestamp(row.created_at),
    updated_at: timestamp(row.updated_at),
  };
}

/** A base's documents and the moves between their states. The caller wraps each change in a transaction. */
export class Documents {
  readonly #sql: SqlStorage;

  constructor(sql: SqlStorage) {
    this.#sql = sql;
  }

  get(id: string): DocumentRow | undefined {
    return this.#select("where id = ?", id)[0];
  }

  /** Newest first. */
  list({ status, filename, cursor = "~", limit }: DocumentQuery): DocumentRow[] {
    const given = Object.entries({ status, filename }).filter(([, value]) => value !== undefined);
    const conditions = given.map(([column]) => `${column} = ? and `).join("");
    const values = given.map(([, value]) => value ?? null);
    return this.#select(`where ${conditions} id < ? order by id desc limit ?`, ...values, cursor, limit);
  }

  /** Small files first, so that none waits behind a large one. */
  queue(limit: number): DocumentRow[] {
    return this.#select(
      "indexed by documents_queue where status = 'processing' order by size >> 20, revision limit ?",
      limit,
    );
  }

  /** The document that is still waiting for this revision, if one is. */
  drafting(revision: number): DocumentRow | undefined {
    return this.#select("where revision = ? and +status = 'processing'", revision)[0];
  }

  /** What has ended since the last call, counted by sender and outcome. */
  takeEndings(): Ending[] {
    const endings = this.#sql
      .exec<Ending>(`select upload ->> '$.actor.userId' as user_id, status, count(*) as count, filename, error
        from documents where unannounced = 1 group by 1, 2`)
      .toArray();
    this.#sql.exec("update documents set unannounced = 0 where unannounced = 1");
    return endings;
  }

  totals(): Totals {
    return this.#sql.exec<Totals>("select documents, chunks, terms from totals").one();
  }

  /** The bytes of an original that is kept here rather than in R2. */
  text(file: string): Uint8Array | undefined {
    const [row] = this.#sql.exec<{ bytes: ArrayBuffer }>("select bytes from texts where file = ?", file);
    return row && new Uint8Array(row.bytes);
  }

  /** Queues an upload: as a new document, or as the next revision of `old`. */
  receive({ bytes, ...arrival }: Arrival, old?: DocumentRow): string {
    if (bytes) this.#sql.exec("insert into texts values (?, ?)", arrival.file, bytes);
    else this.#sql.exec("delete from dead_files where file = ?", arrival.file);
    const upload: Upload = { ...arrival, metadata: arrival.metadata ?? (old && uploadOf(old).metadata) };
    const { revision } = this.#sql
      .exec<{ revision: number }>(
        "update totals set revisions = revisions + 1, documents = documents + ? returning revisions as revision",
        old ? 0 : 1,
      )
      .one();
    const queued = {
      filename: upload.filename,
      size: upload.size,
      status: "processing",
      upload: JSON.stringify(upload),
      revision,
      updated_at: Date.now(),
    } as const;
    if (old) {
      this.#dropDraft(old);
      this.#set(old, { ...queued, ...NO_DRAFT, progress: 0, error: null, warning: null, unannounced: 0 });
      this.#release([old.upload], [queued.upload, old.live_upload]);
      return old.id;
    }
    const { userId, keyId } = upload.actor;
    const row = { ...queued, id: newId(), created_by: userId, created_by_key: keyId, created_at: queued.updated_at };
    const columns = Object.keys(row);
    this.#sql.exec(`insert into documents (${columns}) values (${columns.map(() => "?")})`, ...Object.values(row));
    return row.id;
  }

  /** Marks every revision so far as read under settings that have since changed. */
  markStale(): void {
    this.#sql.exec("update totals set stale = revisions");
  }

  hasStale(): boolean {
    return this.#stale(1).length > 0;
  }

  /** Queues some of the stale documents again. Each gets a new revision, and so is stale no longer. */
  requeueStale(): void {
    for (const row of this.#stale(REQUEUED_IN_STEP)) this.receive(uploadOf(row), row);
  }

  update(row: DocumentRow, changes: Partial<DocumentRow>): DocumentRow {
    return this.#set(row, { ...changes, updated_at: Date.now() });
  }

  /** Makes the draft the live revision. `row` may hold changes to the draft that are not yet stored. */
  publish(row: DocumentRow): DocumentRow {
    this.#retireLive(row);
    this.#release([row.live_upload], [row.upload]);
    setFields(this.#sql, row.revision, uploadOf(row), true);
    this.#sql.exec("update totals set chunks = chunks + ?, terms = terms + ?", row.drafted_chunks, row.drafted_terms);
    const { warning, format, encoding } = row;
    return this.update(row, {
      ...NO_DRAFT,
      ...{ status: "indexed", progress: 1, error: null, warning, format, encoding, unannounced: 1 },
      live_upload: row.upload,
      live_revision: row.revision,
      chunk_count: row.drafted_chunks,
      term_count: row.drafted_terms,
    });
  }

  /** Gives up on the draft. An earlier revision stays live. */
  fail(row: DocumentRow, error: string): DocumentRow {
    this.#dropDraft(row);
    return this.update(row, { ...NO_DRAFT, status: "failed", progress: 0, error, unannounced: 1 });
  }

  remove(row: DocumentRow): void {
    this.#dropDraft(row);
    this.#retireLive(row);
    this.#release([row.upload, row.live_upload], []);
    this.#sql.exec("delete from documents where id = ?", row.id);
    this.#sql.exec("update totals set documents = documents - 1");
  }

  #stale(limit: number): DocumentRow[] {
    return this.#select("where revision <= (select stale from totals) order by revision limit ?", limit);
  }

  #dropDraft({ revision, drafted_chunks }: DocumentRow): void {
    if (drafted_chunks > 0) this.#sql.exec("insert into dead_revisions values (?)", revision);
  }

  #retireLive({ live_revision, live_upload, chunk_count, term_count }: DocumentRow): void {
    if (live_revision === null || live_upload === null) return;
    this.#sql.exec("insert into dead_revisions values (?)", live_revision);
    setFields(this.#sql, live_revision, JSON.parse(live_upload) as Upload, false);
    this.#sql.exec("update totals set chunks = chunks - ?, terms = terms - ?", chunk_count, term_count);
  }

  /** Frees the files of the uploads `dropped`, but for those that `kept` still name. */
  #release(dropped: (string | null)[], kept: (string | null)[]): void {
    const filesOf = (uploads: (string | null)[]): Set<string> =>
      new Set(uploads.flatMap((upload) => (upload ? [(JSON.parse(upload) as Upload).file] : [])));
    for (const file of filesOf(dropped).difference(filesOf(kept))) {
      const wasHere = this.#sql.exec("delete from texts where file = ?", file).rowsWritten > 0;
      if (!wasHere) this.#sql.exec("insert or replace into dead_files values (?, 0)", file);
    }
  }

  #set(row: DocumentRow, changes: Partial<DocumentRow>): DocumentRow {
    const assignments = Object.keys(changes).map((column) => `${column} = ?`);
    this.#sql.exec(`update documents set ${assignments} where id = ?`, ...Object.values(changes), row.id);
    return { ...row, ...changes };
  }

  #select(clauses: string, ...values: SqlStorageValue[]): DocumentRow[] {
    return this.#sql.exec<DocumentRow>(`select * from documents ${clauses}`, ...values).toArray();
  }
}
