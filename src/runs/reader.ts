import type { Failure, LoggedEvent } from "./events.ts";
import { LIMITS } from "./limits.ts";
import type { RunRecord } from "./store.ts";

const HEARTBEAT_MS = 15_000;
/** Some clients lose a frame that is split between two reads, which a small write seldom is. */
const WRITE_BYTES = 4_096;

const encoder = new TextEncoder();

/** Whole frames, packed into as few small writes as they fit in. */
function writesOf(events: LoggedEvent[]): Uint8Array[] {
  const writes: string[] = [];
  let room = 0;
  for (const { id, type, data } of events) {
    const frame = `id: ${id}\nevent: ${type}\ndata: ${JSON.stringify(data)}\n\n`;
    const size = Buffer.byteLength(frame);
    writes.push(size <= room ? writes.pop() + frame : frame);
    room = (size <= room ? room : WRITE_BYTES) - size;
  }
  return writes.map((text) => encoder.encode(text));
}

/**
 * One client's stream of one run. It holds a cursor and no queue: it takes the next events from the log only
 * when the client has read the last, so a slow client costs no memory and delays nobody.
 */
export class Reader {
  readonly body: ReadableStream<Uint8Array>;
  readonly #run: RunRecord;
  readonly #page: (after: number) => LoggedEvent[];
  readonly #onClose: () => void;
  readonly #writer: WritableStreamDefaultWriter<Uint8Array>;
  #timer = setTimeout(() => this.#beat(), HEARTBEAT_MS);
  #cursor: number;
  #pumping = false;
  #closed = false;
  #lastWriteAt = Date.now();
  /** The client has yet to take the last write. */
  #blocked = false;

  constructor(run: RunRecord, after: number, page: (after: number) => LoggedEvent[], onClose: () => void) {
    // Writes to this kind of stream wait for the object's output gate, so what a client reads is stored.
    const { readable, writable } = new IdentityTransformStream();
    this.body = readable;
    this.#writer = writable.getWriter();
    this.#run = run;
    this.#cursor = after;
    this.#page = page;
    this.#onClose = onClose;
  }

  /** Sends whatever the log holds beyond the cursor. */
  async pump(): Promise<void> {
    if (this.#pumping || this.#run.startId === null) return;
    this.#pumping = true;
    this.#cursor = Math.max(this.#cursor, this.#run.startId);
    while (!this.#closed) {
      const events = this.#page(this.#cursor);
      const last = events.at(-1);
      if (!last) break;
      // The run was pruned under a very slow client.
      if (events[0]?.id !== this.#cursor + 1) return this.close();
      this.#cursor = last.id;
      for (const bytes of writesOf(events)) await this.#write(bytes);
      if (last.type === "done") this.close();
    }
    this.#pumping = false;
  }

  /** Ends the stream. `failure` concerns this client alone, so it is not in the log and has no id. */
  close(failure?: Failure): void {
    if (this.#closed) return;
    if (failure) void this.#write(encoder.encode(`event: error\ndata: ${JSON.stringify(failure)}\n\n`));
    this.#release();
    this.#writer.close().catch(() => {});
  }

  async #write(bytes: Uint8Array): Promise<void> {
    if (this.#closed) return;
    this.#lastWriteAt = Date.now();
    this.#blocked = true;
    await this.#writer.write(bytes).catch(() => this.#release());
    this.#blocked = false;
  }

  #beat(): void {
    const left = this.#lastWriteAt + (this.#blocked ? LIMITS.readerStallSeconds * 1000 : HEARTBEAT_MS) - Date.now();
    this.#timer = setTimeout(() => this.#beat(), left > 0 ? left : HEARTBEAT_MS);
    if (left > 0) return;
    if (!this.#blocked) void this.#write(encoder.encode(": keep-alive\n\n"));
    else {
      this.#release();
      this.#writer.abort(new Error("The client stopped reading.")).catch(() => {});
    }
  }

  #release(): void {
    this.#closed = true;
    clearTimeout(this.#timer);
    this.#onClose();
  }
}
