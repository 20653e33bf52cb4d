import { createCipheriv, createDecipheriv, createHash, createHmac, randomBytes, timingSafeEqual } from "node:crypto";

const IV_BYTES = 12;
const TAG_BYTES = 16;

export function randomToken(bytes = 32): string {
  return randomBytes(bytes).toString("base64url");
}

/** For random tokens only. A password needs a slow hash. */
export function sha256(text: string): string {
  return createHash("sha256").update(text).digest("base64url");
}

export function hmac(key: Uint8Array | string, text: string): Buffer {
  return createHmac("sha256", key).update(text).digest();
}

/** Compares in constant time, whatever the lengths. */
export function sameSecret(a: string, b: string): boolean {
  return timingSafeEqual(Buffer.from(sha256(a)), Buffer.from(sha256(b)));
}

/** AES-256-GCM. `context` is authenticated, so a value copied to another row does not open there. */
export function encrypt(key: Uint8Array, text: string, context: string): string {
  const iv = randomBytes(IV_BYTES);
  const cipher = createCipheriv("aes-256-gcm", key, iv).setAAD(Buffer.from(context));
  return Buffer.concat([iv, cipher.update(text, "utf8"), cipher.final(), cipher.getAuthTag()]).toString("base64url");
}

/** Null when the key or the context is not the one it was encrypted with. */
export function decrypt(key: Uint8Array, encrypted: string, context: string): string | null {
  const bytes = Buffer.from(encrypted, "base64url");
  try {
    const cipher = createDecipheriv("aes-256-gcm", key, bytes.subarray(0, IV_BYTES));
    cipher.setAAD(Buffer.from(context)).setAuthTag(bytes.subarray(-TAG_BYTES));
    return Buffer.concat([cipher.update(bytes.subarray(IV_BYTES, -TAG_BYTES)), cipher.final()]).toString("utf8");
  } catch {
    return null;
  }
}
