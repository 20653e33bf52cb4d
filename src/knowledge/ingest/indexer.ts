import { type ApiError, isApiError, isStorageFault } from "../../platform/errors.ts";
import { logError } from "../../platform/log.ts";
import { embed, type Host } from "../embed.ts";
import { UnreadableFile } from "../formats/reading.ts";
import { LIMITS } from "../limits.ts";
import { insertChunk } from "../store/chunks.ts";
import { type DocumentRow, type Documents, uploadOf } from "../store/documents.ts";
import { chunkId } from "../store/schema.ts";
import { insertVectors } from "../store/vectors.ts";
import type { BaseSettings } from "../tables.ts";
import { Job, type Pending } from "./job.ts";

const CHUNKS_IN_STEP = 256;
const TEXTS_IN_CALL = 64;
/** Four calls at once, each well under the 300,000 tokens that OpenAI takes in one. */
const CHARACTERS_IN_EMBEDDED_STEP = 400_000;
/** A file this large is not opened beside another, since either may be held whole. */
const LARGE_BYTES = 2 * 2 ** 20;
/** A reading that ended the object this often, with no progress, is taken to be the cause. */
const MOST_STARTS = 6;
/** With the doubling wait between them, about a quarter of an hour. */
const MOST_FAILURES = 11;
const LONGEST_WAIT_MS = 300_000;

/** What a step did: the documents that it changed, and how long the next must wait. */
export interface StepResult {
  changed: DocumentRow[];
  waitMs: number;
}

/** Moves the queue of documents on, one bounded step at a time. A step is stored whole or not at all. */
export class Indexer {
  readonly #host: Host;
  readonly #documents: Documents;
  /** By revision. Only a cache: any of them can be opened again from what is stored. */
  readonly #jobs = new Map<number, Job>();

  constructor(host: Host, documents: Documents) {
    this.#host = host;
    this.#documents = documents;
  }

  async step(base: BaseSettings, signal: AbortSignal): Promise<StepResult> {
    const changed: DocumentRow[] = [];
    const batch = await this.#gather(base, changed);
    const failure = base.embeddingModel ? await this.#embed(base, base.embeddingModel, batch, signal) : undefined;
    signal.throwIfAborted();
    try {
      // The documents are looked up again, since any may have been replaced or deleted during the awaits.
      const waitMs = this.#host.storage.transactionSync(() =>
        failure ? this.#postpone(batch, failure, changed) : this.#store(base, batch, changed),
      );
      await this.#closeJobs(batch, 1);
      return { changed, waitMs };
    } catch (error) {
      // What the jobs have handed over was rolled back.
      await this.close();
      throw error;
    }
  }

  async close(): Promise<void> {
    const jobs = [...this.#jobs.values()];
    this.#jobs.clear();
    for (const job of jobs) await job.close();
  }

  /** Reads from the head of the queue. Many small documents share a step, and so share embedding calls. */
  async #gather(base: BaseSettings, changed: DocumentRow[]): Promise<Map<number, Job>> {
    const batch = new Map<number, Job>();
    let room = CHUNKS_IN_STEP;
    if (base.embeddingModel) room = Math.min(room, Math.ceil(CHARACTERS_IN_EMBEDDED_STEP / base.chunkSize));
    for (const queued of this.#documents.queue(room)) {
      const { revision, starts, failures } = queued;
      // One that may be the cause of trouble goes alone, so that it takes no other with it.
      const alone = starts > 1 || failures > 0;
      if (alone && batch.size > 0) break;
      if (!this.#jobs.has(revision) && uploadOf(queued).size > LARGE_BYTES) await this.#closeJobs(batch, 0);
      try {
        const job = this.#jobs.get(revision) ?? this.#open(base, revision);
        if (!job) continue;
        await job.fill(room);
        batch.set(revision, job);
        room -= job.pending.length;
        if (alone || !job.finished || room <= 0) break;
      } catch (error) {
        this.#jobs.delete(revision);
        const row = this.#documents.drafting(revision);
        if (row) changed.push(this.#failReading(row, error));
        break;
      }
    }
    return batch;
  }

  #open(base: BaseSettings, revision: number): Job | undefined {
    const row = this.#documents.drafting(revision);
    if (!row) return undefined;
    if (row.starts >= MOST_STARTS) {
      throw new UnreadableFile(
        "Reading the file was cut short again and again. It may need too much memory: split it.",
      );
    }
    const upload = uploadOf(row);
    const held = this.#documents.text(upload.file);
    if (!held) this.#documents.update(row, { starts: row.starts + 1 });
    const job = new Job(this.#host.env, base, upload, held, row.drafted_chunks);
    this.#jobs.set(revision, job);
    return job;
  }

  #failReading(row: DocumentRow, error: unknown): DocumentRow {
    if (error instanceof UnreadableFile) return this.#documents.fail(row, error.message);
    if (isStorageFault(error)) {
      this.#documents.update(row, { starts: 0 });
      throw error;
    }
    logError("document_unreadable", error, { document_id: row.id });
    return this.#documents.fail(row, "The file could not be read. It may be corrupt.");
  }

  /** Gives each pending chunk its vector, or says why not. */
  async #embed(
    base: BaseSettings,
    model: string,
    batch: Map<number, Job>,
    signal: AbortSignal,
  ): Promise<ApiError | undefined> {
    const calls: Promise<void>[] = [];
    for (const jobs of Map.groupBy(batch.values(), ({ upload }) => JSON.stringify(upload.actor)).values()) {
      const payer = jobs[0]?.upload.actor ?? { userId: null, keyId: null };
      const waiting = jobs.flatMap(({ pending }) => pending.filter(({ vector }) => !vector));
      while (waiting.length > 0) {
        const chunks = waiting.splice(0, TEXTS_IN_CALL);
        const call = embed(this.#host, base, model, payer, chunks.map(embeddedText), signal).then((vectors) => {
          for (const [at, chunk] of chunks.entries()) chunk.vector = vectors[at];
        });
        calls.push(call);
      }
    }
    const failed = (await Promise.allSettled(calls)).find((outcome) => outcome.status === "rejected");
    if (failed && !isApiError(failed.reason)) throw failed.reason;
    return failed?.reason;
  }

  #postpone(batch: Map<number, Job>, failure: ApiError, changed: DocumentRow[]): number {
    const reason = `Embedding failed: ${failure.message}`;
    let waitMs = 0;
    for (const revision of batch.keys()) {
      const row = this.#documents.drafting(revision);
      if (!row) continue;
      const failures = row.failures + 1;
      if (failures >= MOST_FAILURES || (isRefusal(failure) && batch.size === 1)) {
        changed.push(this.#documents.fail(row, `${reason} The file is kept: reprocess it to try again.`));
      } else {
        changed.push(this.#documents.update(row, { failures, starts: 0, error: `${reason} It will be tried again.` }));
        if (!isRefusal(failure)) waitMs = Math.min(LONGEST_WAIT_MS, 500 * 2 ** failures);
      }
    }
    return waitMs;
  }

  #store(base: BaseSettings, batch: Map<number, Job>, changed: DocumentRow[]): number {
    const { sql } = this.#host.storage;
    const vectors: { id: number; vector: Float32Array }[] = [];
    for (const [revision, job] of batch) {
      const row = this.#documents.drafting(revision);
      if (!row) continue;
      const chunks = job.pending.splice(0);
      const total = row.drafted_chunks + chunks.length;
      if (this.#documents.totals().chunks - row.chunk_count + total > LIMITS.chunksInBase) {
        const advice = "Use a larger chunk_size, or another base.";
        changed.push(this.#documents.fail(row, `A base holds at most ${LIMITS.chunksInBase} chunks. ${advice}`));
        continue;
      }
      let terms = row.drafted_terms;
      for (const [at, chunk] of chunks.entries()) {
        const id = chunkId(revision, row.drafted_chunks + at);
        terms += insertChunk(sql, id, row.filename, chunk);
        if (chunk.vector) vectors.push({ id, vector: chunk.vector });
      }
      const { format, encoding, warning } = job.reading;
      const draft = { drafted_chunks: total, drafted_terms: terms, format, encoding, warning };
      if (job.finished && total > 0) changed.push(this.#documents.publish({ ...row, ...draft }));
      else if (job.finished) changed.push(this.#documents.fail(row, "The file is empty: it has no text to index."));
      else if (chunks.length > 0) {
        const progress = Math.min(0.99, Math.floor(job.reading.progress * 100) / 100);
        const updated = this.#documents.update(row, { ...draft, progress, starts: 0, failures: 0, error: null });
        if (progress !== row.progress || row.error) changed.push(updated);
      }
    }
    if (base.embeddingModel) insertVectors(sql, base.embeddingModel, vectors);
    return 0;
  }

  /** Keeps this step's unfinished jobs and `spare` that were overtaken, so that memory does not grow with the queue. */
  async #closeJobs(batch: Map<number, Job>, spare: number): Promise<void> {
    let overtaken = 0;
    for (const [revision, job] of this.#jobs) {
      const row = this.#documents.drafting(revision);
      if (row && (job.finished || batch.has(revision) || overtaken++ < spare)) continue;
      if (row) this.#documents.update(row, { starts: 0 });
      this.#jobs.delete(revision);
      await job.close();
    }
  }
}

/** The provider, or the workspace's setup, said no. Asking again would get the same answer. */
function isRefusal({ kind, details }: ApiError): boolean {
  return kind === "unprocessable" || kind === "invalid" || details.code === "auth_error";
}

/** A chunk from the middle of a section says more with its headings. */
function embeddedText({ content, headings }: Pending): string {
  const missing = headings.filter((heading) => !content.includes(heading));
  return missing.length > 0 ? `${missing.join(" > ")}\n\n${content}` : content;
}
