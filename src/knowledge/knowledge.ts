import { DurableObject } from "cloudflare:workers";
import type { Authored } from "../access/caller.ts";
import { notFound } from "../platform/errors.ts";
import { migrate } from "../platform/object-schema.ts";
import { type Page, toPage } from "../platform/pages.ts";
import type { Host, Payer } from "./embed.ts";
import { announceChanges } from "./ingest/announce.ts";
import { Background } from "./ingest/background.ts";
import type { Arrival, Upload } from "./originals.ts";
import { retrieve } from "./retrieve.ts";
import type { KnowledgeDocument, Passage, SearchRequest, SearchResults } from "./schemas.ts";
import { passagesBetween, placeOf } from "./store/chunks.ts";
import { type DocumentQuery, type DocumentRow, Documents, presentDocument, uploadOf } from "./store/documents.ts";
import { abandonFile, collectGarbage, expectFile } from "./store/garbage.ts";
import { chunkId, SCHEMA } from "./store/schema.ts";
import type { BaseSettings } from "./tables.ts";
import { exportDocuments, importDocument, type Restoring, type SavedDocument } from "./transfer.ts";

const SETTINGS = "settings";
/** An upload up to this size is answered once it is indexed, so that the very next request finds it. */
const PROMPT_BYTES = 2 * 2 ** 20;
const PROMPT_WAIT_MS = 5_000;

/** What arrivals take the place of: one document, those of the same file name, or nothing. */
export type Replacing = { id: string } | "namesakes" | null;

/** One knowledge base, named by its id: its documents, their chunks, and the indexes over them. */
export class Knowledge extends DurableObject<Env> {
  readonly #host: Host = { env: this.env, storage: this.ctx.storage, waitUntil: (work) => this.ctx.waitUntil(work) };
  readonly #documents = new Documents(this.ctx.storage.sql);
  #background = new Background(this.#host, this.#documents, () => this.#base());
  #settings = this.ctx.storage.kv.get<BaseSettings>(SETTINGS);

  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env);
    if (this.#settings) migrate(ctx.storage, SCHEMA);
  }

  /** Creates the base or changes it. New rules for chunks or vectors index every document again. */
  configure(settings: BaseSettings): void {
    const rules = (base: BaseSettings): string => [base.embeddingModel, base.chunkSize, base.chunkOverlap].join();
    const reindexes = this.#settings !== undefined && rules(this.#settings) !== rules(settings);
    migrate(this.ctx.storage, SCHEMA);
    this.ctx.storage.transactionSync(() => {
      this.ctx.storage.kv.put(SETTINGS, settings);
      if (!reindexes) return;
      this.#documents.markStale();
      // The first step is taken here, so that documents are `processing` by the reply.
      this.#documents.requeueStale();
    });
    this.#settings = settings;
    if (reindexes) void this.#background.wake();
  }

  async destroy(): Promise<void> {
    this.#settings = undefined;
    await this.#background.stop();
    await this.ctx.storage.deleteAlarm();
    await this.ctx.storage.deleteAll();
    // A restore can bring the base back under the same id while this object is still in memory.
    this.#background = new Background(this.#host, this.#documents, () => this.#base());
  }

  override async alarm(): Promise<void> {
    if (this.#settings) await this.#background.wake();
  }

  /** Call before writing a file to R2. It is freed again unless `add` claims it. */
  expectFile(file: string): void {
    this.#base();
    expectFile(this.ctx.storage.sql, file);
    this.#background.schedule();
  }

  abandonFile(file: string): void {
    this.#base();
    abandonFile(this.ctx.storage.sql, file);
    this.#background.schedule();
  }

  /** Queues all of the arrivals or none. */
  async add(arrivals: Arrival[], replacing: Replacing): Promise<KnowledgeDocument[]> {
    const base = this.#base();
    const rows = this.ctx.storage.transactionSync(() =>
      arrivals.map((arrival) => this.#row(this.#documents.receive(arrival, this.#replaced(arrival, replacing)))),
    );
    void this.#background.wake();
    this.ctx.waitUntil(announceChanges(this.env, base, rows));
    const isUnderWay = ({ revision }: DocumentRow): boolean => this.#documents.drafting(revision)?.error === null;
    if (arrivals.reduce((bytes, { size }) => bytes + size, 0) <= PROMPT_BYTES) {
      await this.#background.until(() => !rows.some(isUnderWay), PROMPT_WAIT_MS);
    }
    this.#base();
    await this.#background.saveTotals();
    return rows.map((row) => presentDocument(base.id, this.#documents.get(row.id) ?? row));
  }

  /** Reads the stored original again. */
  async reprocess(id: string, changes: Pick<Upload, "actor" | "encoding">): Promise<KnowledgeDocument> {
    const upload = uploadOf(this.#row(id));
    await this.add([{ ...upload, actor: changes.actor, encoding: changes.encoding ?? upload.encoding }], { id });
    return this.document(id);
  }

  async remove(id: string): Promise<void> {
    const [base, row] = [this.#base(), this.#row(id)];
    this.ctx.storage.transactionSync(() => this.#documents.remove(row));
    void this.#background.wake();
    this.ctx.waitUntil(announceChanges(this.env, base, [row], "deleted"));
    // A small document is then gone by the reply. Whatever is left, or fails, is the background's.
    await collectGarbage(this.env, this.ctx.storage, base).catch(() => {});
    await this.#background.saveTotals();
  }

  document(id: string): KnowledgeDocument {
    return presentDocument(this.#base().id, this.#row(id));
  }

  documents(query: DocumentQuery): Page<KnowledgeDocument> {
    const { id } = this.#base();
    const rows = this.#documents.list({ ...query, limit: query.limit + 1 });
    return toPage(rows, query.limit, (row) => presentDocument(id, row));
  }

  author(id: string): Authored {
    const row = this.#row(id);
    return { createdBy: row.created_by, createdByKey: row.created_by_key };
  }

  /** The newest original, with its bytes if they are not in R2. */
  original(id: string): Arrival {
    const upload = uploadOf(this.#row(id));
    const bytes = this.#documents.text(upload.file);
    return { ...upload, ...(bytes && { bytes }) };
  }

  passages(id: string, limit: number, cursor: string | undefined): Page<Passage> {
    const { live_revision, chunk_count } = this.#row(id);
    const start = cursor ? placeOf(cursor).position + 1 : 0;
    const end = Math.min(chunk_count, start + limit);
    const revision = live_revision ?? 0;
    const items = passagesBetween(
      this.ctx.storage.sql,
      this.#base().id,
      chunkId(revision, start),
      chunkId(revision, end),
    );
    return { items, next_cursor: end < chunk_count ? (items.at(-1)?.chunk_id ?? null) : null };
  }

  passage(chunkUuid: string): Passage {
    const { revision, position } = placeOf(chunkUuid);
    const id = chunkId(revision, position);
    const baseId = this.#base().id;
    const [passage] = passagesBetween(this.ctx.storage.sql, baseId, id, id + 1);
    if (passage?.chunk_id !== chunkUuid) throw notFound("Chunk");
    return passage;
  }

  /** Checks the workspace itself, so that a chat turn can search without a query to D1. */
  search(workspaceId: string, request: SearchRequest, payer: Payer): Promise<SearchResults> {
    const base = this.#base();
    if (base.workspaceId !== workspaceId) throw notFound("Knowledge base");
    return retrieve(this.#host, base, this.#documents, request, payer);
  }

  exportDocuments(after: number, limit: number): SavedDocument[] {
    this.#base();
    return exportDocuments(this.ctx.storage.sql, this.#documents, after, limit);
  }

  /** Those of `ids` that name no document here. */
  lacking(ids: string[]): string[] {
    this.#base();
    return ids.filter((id) => !this.#documents.get(id));
  }

  /** Queues documents from a backup. One that is already here is left alone. */
  async importDocuments(arrivals: Restoring[]): Promise<void> {
    this.#base();
    this.ctx.storage.transactionSync(() => {
      for (const arrival of arrivals) {
        if (!this.#documents.get(arrival.lineage.id)) importDocument(this.ctx.storage.sql, this.#documents, arrival);
      }
    });
    void this.#background.wake();
    await this.#background.saveTotals();
  }

  #replaced({ filename }: Arrival, replacing: Replacing): DocumentRow | undefined {
    if (replacing === "namesakes") return this.#documents.list({ filename, limit: 1 })[0];
    return replacing ? this.#row(replacing.id) : undefined;
  }

  #row(id: string): DocumentRow {
    this.#base();
    const row = this.#documents.get(id);
    if (!row) throw notFound("Document");
    return row;
  }

  #base(): BaseSettings {
    if (!this.#settings) throw notFound("Knowledge base");
    return this.#settings;
  }
}
