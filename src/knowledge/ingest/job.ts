import { readFile } from "../formats/read.ts";
import { type Reading, UnreadableFile } from "../formats/reading.ts";
import { fileKey, type Upload } from "../originals.ts";
import type { BaseSettings } from "../tables.ts";
import { type Chunk, Chunker } from "./chunker.ts";

/** A chunk that is read but not yet stored. It keeps its vector if another call of its step fails. */
export interface Pending extends Chunk {
  vector?: Float32Array | undefined;
}

/** Pieces read in one step, even if they give no chunk: pages of pictures, or what an earlier attempt stored. */
const PIECES_IN_STEP = 32;

/**
 * One revision being read. Reading gives the same chunks every time, so after a restart a new job
 * passes over those that are already stored, and none is embedded twice.
 */
export class Job {
  readonly upload: Upload;
  readonly reading: Reading;
  readonly pending: Pending[] = [];
  finished = false;
  readonly #chunks: AsyncGenerator<Chunk | null>;
  #toSkip: number;

  constructor(env: Env, base: BaseSettings, upload: Upload, held: Uint8Array | undefined, stored: number) {
    this.upload = upload;
    this.#toSkip = stored;
    this.reading = {
      size: upload.size,
      bytes: bytesOf(env, fileKey(base, upload.file), upload.size, held),
      chosenEncoding: upload.encoding,
      declaredEncoding: /charset="?([\w-]+)/i.exec(upload.contentType)?.[1],
      progress: 0,
      format: null,
      encoding: null,
      warning: null,
    };
    this.#chunks = this.#read(new Chunker(base.chunkSize, base.chunkOverlap));
  }

  /** Reads on until `wanted` chunks are pending, the file ends, or a step's work is done. */
  async fill(wanted: number): Promise<void> {
    for (let pieces = 0; !this.finished && this.pending.length < wanted && pieces < PIECES_IN_STEP; ) {
      const { done, value } = await this.#chunks.next();
      if (done) this.finished = true;
      else if (value === null) pieces++;
      else if (this.#toSkip > 0) this.#toSkip--;
      else this.pending.push(value);
    }
  }

  async close(): Promise<void> {
    await this.#chunks.return(null);
  }

  async *#read(chunker: Chunker): AsyncGenerator<Chunk | null> {
    for await (const blocks of readFile(this.reading, this.upload)) {
      for (const block of blocks) for (const chunk of chunker.add(block)) yield chunk;
      yield null;
    }
    yield* chunker.flush();
  }
}

const FETCHED_WHOLE_BYTES = 2 ** 20;

/** Readers look at a file several times, so a small one is fetched only once. */
function bytesOf(env: Env, key: string, size: number, held: Uint8Array | undefined): Reading["bytes"] {
  const fetchRange = async (offset: number, length: number): Promise<Uint8Array> => {
    const object = await env.FILES.get(key, { range: { offset, length } });
    if (!object) throw new UnreadableFile("The original is no longer in storage. Upload it again.");
    return object.bytes();
  };
  let whole = held;
  return async (offset, length) => {
    if (!whole && size > FETCHED_WHOLE_BYTES) return fetchRange(offset, length);
    whole ??= await fetchRange(0, size);
    return whole.subarray(offset, offset + length);
  };
}
