import { randomBytes, timingSafeEqual } from "node:crypto";
import { hmac, randomToken, sha256 } from "../platform/crypto.ts";
import { parseId, prefixedId, uuidFromHex } from "../platform/ids.ts";
import { isRecord, parseJson } from "../platform/json.ts";
import type { Keyring } from "../platform/keyring.ts";

// Both kinds of token hold their key's id and a tag that only this deployment can compute. The id finds the
// Gate without a query, and the tag turns a made-up token away before it reaches any storage.

export const TOKEN_PREFIX = "nai-";
const DIGITS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
/** 22 random bytes, the id and the tag, as 60 digits. */
const OPAQUE = /^nai-([0-9A-Za-z]{60})$/;
const RANDOM_BYTES = 22;
const TAG_BYTES = 6;
const HEX_LENGTH = (RANDOM_BYTES + 16 + TAG_BYTES) * 2;
const JWT = /^[\w-]{1,64}\.([\w-]{1,256})\.[\w-]{43}$/;
const JWT_HEADER = encodePart({ alg: "HS256", typ: "JWT" });

export type TokenFormat = "opaque" | "jwt";

export interface IssuedToken {
  token: string;
  /** What is stored: the hash of an opaque token, or the sealed signing secret of a JWT. */
  verifier: string;
  start: string | null;
}

export function issueToken(keys: Keyring, keyId: string, format: TokenFormat): IssuedToken {
  if (format === "jwt") {
    const secret = randomToken();
    return { token: signJwt(keys, keyId, secret), verifier: `jwt:${keys.seal(secret, `key:${keyId}`)}`, start: null };
  }
  const body = randomBytes(RANDOM_BYTES).toString("hex") + keyId.replaceAll("-", "");
  let digits = "";
  for (let value = BigInt(`0x${body}${tag(keys, body)}`); digits.length < 60; value /= 62n) {
    digits = DIGITS[Number(value % 62n)] + digits;
  }
  const token = TOKEN_PREFIX + digits;
  return { token, verifier: `sha256:${sha256(token)}`, start: token.slice(0, 10) };
}

/** The hash of the one token that a verifier accepts. */
export function proofOf(keys: Keyring, keyId: string, verifier: string): string {
  const [format, value = ""] = verifier.split(":");
  return format === "jwt" ? sha256(signJwt(keys, keyId, keys.open(value, `key:${keyId}`))) : value;
}

/** The key that a token was issued for, or null. Whether the token is still good is the Gate's to say. */
export function keyIdOf(keys: Keyring, token: string): string | null {
  const digits = OPAQUE.exec(token)?.[1];
  if (digits) {
    const value = Array.from(digits).reduce((sum, digit) => sum * 62n + BigInt(DIGITS.indexOf(digit)), 0n);
    const hex = value.toString(16).padStart(HEX_LENGTH, "0");
    const body = hex.slice(0, -TAG_BYTES * 2);
    return isTagged(keys, body, hex.slice(body.length)) ? uuidFromHex(body.slice(RANDOM_BYTES * 2)) : null;
  }
  const claims = parseJson(Buffer.from(JWT.exec(token)?.[1] ?? "", "base64url").toString());
  if (!isRecord(claims) || typeof claims.sub !== "string" || typeof claims.tag !== "string") return null;
  return isTagged(keys, claims.sub, claims.tag) ? parseId(claims.sub) : null;
}

/** Holds nothing that varies, so that the secret alone gives the token again. */
function signJwt(keys: Keyring, keyId: string, secret: string): string {
  const sub = prefixedId("apikey", keyId);
  const signed = `${JWT_HEADER}.${encodePart({ iss: "edgewise", sub, tag: tag(keys, sub) })}`;
  return `${signed}.${hmac(secret, signed).toString("base64url")}`;
}

function encodePart(part: object): string {
  return Buffer.from(JSON.stringify(part)).toString("base64url");
}

function tag(keys: Keyring, text: string): string {
  return hmac(keys.taggingKey, text).toString("hex", 0, TAG_BYTES);
}

function isTagged(keys: Keyring, text: string, given: string): boolean {
  const [expected, actual] = [Buffer.from(tag(keys, text)), Buffer.from(given)];
  return expected.length === actual.length && timingSafeEqual(expected, actual);
}
