import { formatBytes, readCapped } from "../platform/bytes.ts";
import { ApiError } from "../platform/errors.ts";
import { nestsDeeperThan, parseJson } from "../platform/json.ts";
import { LIMITS } from "./limits.ts";

const DISCARD_MS = 10_000;
/** Longer than the second for which curl holds a large body back, hoping for `100 Continue`. */
const DISCARD_SILENCE_MS = 1_500;
const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: false });

/** The body's bytes. Past `maxBytes` it is a 413, before anything is read if the length was declared. */
export async function readBytes(request: Request, maxBytes: number = LIMITS.bodyBytes): Promise<Uint8Array> {
  const declared = request.headers.get("content-length");
  let bytes: Uint8Array | null = null;
  if (declared === null) bytes = await readCapped(request.body, maxBytes).catch(cutOff);
  else if (Number(declared) <= maxBytes) bytes = await request.bytes().catch(cutOff);
  if (bytes && bytes.byteLength <= maxBytes) return bytes;
  throw new ApiError("too_large", `Request body exceeds the maximum limit of ${formatBytes(maxBytes)}`);
}

/** The body as JSON, whatever its content type says. No body at all reads as `{}`. */
export async function readJson(request: Request, maxBytes?: number): Promise<unknown> {
  return decodeJson(await readBytes(request, maxBytes));
}

export function decodeJson(bytes: Uint8Array): unknown {
  if (bytes.byteLength === 0) return {};
  const value = parseJson(decode(bytes));
  if (value === undefined) throw malformed("is not valid JSON");
  if (nestsDeeperThan(value, LIMITS.bodyDepth)) throw malformed(`nests deeper than ${LIMITS.bodyDepth} levels`);
  return value;
}

/**
 * Reads off what a refused request is still sending. Otherwise the connection is reset under the client,
 * which then gets a broken pipe, or a 500 from Wrangler's proxy, instead of our reply.
 */
export async function discardBody({ body }: Request): Promise<void> {
  if (!body || body.locked) return;
  const reader = body.getReader();
  const giveUp = (): void => void reader.cancel().catch(() => {});
  const overall = setTimeout(giveUp, DISCARD_MS);
  try {
    for (let done = false; !done; ) {
      const silence = setTimeout(giveUp, DISCARD_SILENCE_MS);
      ({ done } = await reader.read().finally(() => clearTimeout(silence)));
    }
  } catch {
    // The client has left.
  } finally {
    clearTimeout(overall);
  }
}

function cutOff(): never {
  throw malformed("was cut off before its end");
}

function decode(bytes: Uint8Array): string {
  try {
    return utf8.decode(bytes);
  } catch {
    throw malformed("is not valid UTF-8");
  }
}

function malformed(message: string): ApiError {
  return new ApiError("invalid", `Invalid request: the body ${message}`, { issues: [{ path: [], message }] });
}
