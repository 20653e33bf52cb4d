/** What the runtime gives in one read at most, so a piece of this size means that more is waiting. */
const FULL_READ = 4_096;
/** How far the body may be drawn ahead of its reader. */
const AHEAD = 65_536;

/**
 * Reads a body in pieces that hold all that came within `ms`. The end of the body is not delayed.
 *
 * The runtime enters JavaScript for every HTTP chunk, even when hundreds have already arrived, and a model sends one
 * for each word. A tee's buffer joins them, provided that its other branch is drawn on by a native pipe.
 */
export function gather(body: ReadableStream<Uint8Array>, ms: number): () => Promise<Uint8Array | undefined> {
  const [drawn, buffered] = body.tee();
  const pipe = new IdentityTransformStream();
  // Whatever breaks the body reaches the reader through its own branch.
  drawn.pipeTo(pipe.writable).catch(() => {});
  const drain = pipe.readable.getReader({ mode: "byob" });
  const reader = buffered.getReader();
  let drawing: Promise<void> | undefined;
  let lead = 0;
  let lastLength = 0;
  let ended = false;

  async function draw(): Promise<void> {
    const part = await drain.readAtLeast(AHEAD, new Uint8Array(AHEAD)).catch(() => undefined);
    ended = (part?.value?.byteLength ?? 0) < AHEAD;
    lead += AHEAD;
    drawing = undefined;
  }

  return async () => {
    if (!ended && lead <= 0) drawing ??= draw();
    if (drawing && lastLength < FULL_READ) await Promise.race([scheduler.wait(ms), drawing]);
    const { value } = await reader.read();
    lastLength = value?.byteLength ?? 0;
    lead -= lastLength;
    return value;
  };
}
