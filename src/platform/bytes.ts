/** The whole stream, or null as soon as it passes `maxBytes`. The rest is then left to be read. */
export async function readCapped(
  stream: ReadableStream<Uint8Array> | null,
  maxBytes: number,
): Promise<Uint8Array | null> {
  const parts: Uint8Array[] = [];
  let size = 0;
  for await (const part of stream?.values({ preventCancel: true }) ?? []) {
    size += part.byteLength;
    if (size > maxBytes) return null;
    parts.push(part);
  }
  return parts.length === 1 && parts[0] ? parts[0] : Buffer.concat(parts);
}

/** A size as people write it in a message: `100MB`, `64KB`, `10 bytes`. */
export function formatBytes(bytes: number): string {
  if (bytes % 2 ** 20 === 0) return `${bytes / 2 ** 20}MB`;
  return bytes % 1024 === 0 ? `${bytes / 1024}KB` : `${bytes} bytes`;
}
