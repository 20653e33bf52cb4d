import { formatBytes } from "../../platform/bytes.ts";
import { ApiError } from "../../platform/errors.ts";
import { numberSetting } from "../../platform/settings.ts";
import { LIMITS } from "../limits.ts";

/** R2's smallest part. All but the last must be the same size. */
const PART_BYTES = 5 * 2 ** 20;

export function maxUploadBytes(env: Env): number {
  return numberSetting(env, "MAX_UPLOAD_SIZE", numberSetting(env, "NADOO_MAX_UPLOAD_SIZE", LIMITS.uploadBytes));
}

export function fileTooLarge(env: Env): ApiError {
  return new ApiError("too_large", `File size exceeds the maximum limit of ${formatBytes(maxUploadBytes(env))}`);
}

/** Writes a stream of unknown length to R2, holding one part at a time. Gives its size. */
export async function storeFile(
  env: Env,
  key: string,
  source: AsyncIterable<Uint8Array> | Uint8Array[],
): Promise<number> {
  const maxBytes = maxUploadBytes(env);
  const uploaded: R2UploadedPart[] = [];
  let upload: R2MultipartUpload | undefined;
  let part = new Uint8Array(0);
  let filled = 0;
  let size = 0;
  try {
    for await (let piece of source) {
      size += piece.length;
      if (size > maxBytes) throw fileTooLarge(env);
      while (piece.length > 0) {
        if (filled === PART_BYTES) {
          upload ??= await env.FILES.createMultipartUpload(key);
          uploaded.push(await upload.uploadPart(uploaded.length + 1, part));
          filled = 0;
        }
        const taken = piece.subarray(0, PART_BYTES - filled);
        part = withRoom(part, filled + taken.length);
        part.set(taken, filled);
        filled += taken.length;
        piece = piece.subarray(taken.length);
      }
    }
    const last = part.subarray(0, filled);
    if (upload) await upload.complete([...uploaded, await upload.uploadPart(uploaded.length + 1, last)]);
    else if (size > 0) await env.FILES.put(key, last);
    return size;
  } catch (error) {
    await upload?.abort().catch(() => {});
    throw error;
  }
}

/** The buffer grows with the file, so that many small uploads at once stay small. */
function withRoom(buffer: Uint8Array<ArrayBuffer>, length: number): Uint8Array<ArrayBuffer> {
  if (length <= buffer.length) return buffer;
  const larger = new Uint8Array(Math.min(PART_BYTES, 4 * length));
  larger.set(buffer);
  return larger;
}
