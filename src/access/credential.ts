import { jwtVerify, SignJWT } from "jose";
import { Cache } from "../platform/cache.ts";
import { sha256 } from "../platform/crypto.ts";
import { keyring } from "../platform/keyring.ts";
import { keyIdOf } from "./key-token.ts";

/** Who holds a credential, and the name of their Gate. */
export type Subject = `user:${string}` | `key:${string}`;

/** What a token claims, with the token itself left out, so that a socket or a stream can store it. */
export interface Credential {
  subject: Subject;
  /** What the Gate must find on record: a login's id, or the hash of a key's token. */
  proof: string;
  expiresAt: number | null;
}

const recent = new Cache<Credential>(2_000, 300_000);

export async function signAccessToken(env: Env, userId: string, loginId: string, ttlSeconds: number): Promise<string> {
  return new SignJWT({ sid: loginId })
    .setProtectedHeader({ alg: "HS256", typ: "JWT" })
    .setSubject(userId)
    .setIssuedAt()
    .setExpirationTime(Math.ceil(Date.now() / 1000 + ttlSeconds))
    .sign((await keyring(env)).signingKey);
}

/** Null unless this deployment issued the token, so that a made-up one never wakes a Gate. */
export async function readCredential(env: Env, token: string): Promise<Credential | null> {
  const known = recent.get(token);
  if (known) return known;
  const keys = await keyring(env);
  const keyId = keyIdOf(keys, token);
  const credential: Credential | null = keyId
    ? { subject: `key:${keyId}`, proof: sha256(token), expiresAt: null }
    : await readAccessToken(keys.signingKey, token);
  return credential && recent.set(token, credential);
}

async function readAccessToken(key: Uint8Array, token: string): Promise<Credential | null> {
  try {
    const { payload } = await jwtVerify<{ sid: string }>(token, key, { algorithms: ["HS256"] });
    return { subject: `user:${payload.sub}`, proof: payload.sid, expiresAt: (payload.exp ?? 0) * 1000 };
  } catch {
    return null;
  }
}
