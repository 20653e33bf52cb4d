import { eq } from "drizzle-orm";
import { decrypt, encrypt, hmac, randomToken } from "./crypto.ts";
import { database } from "./db.ts";
import { ApiError } from "./errors.ts";
import { keyringTable } from "./tables.ts";

const MIN_MASTER_KEY_LENGTH = 32;
const CONTEXT = "keyring";

interface StoredKeys {
  tagging: string;
  /** One for each `MASTER_KEY` there has been, so that an old one cannot open what is sealed later. */
  sealing: string[];
}

export interface Keyring {
  /** Signs short-lived tokens. Follows `MASTER_KEY`, so replacing that ends them. */
  signingKey: Uint8Array;
  /** Marks API keys as issued here. Outlives `MASTER_KEY`, and grants nothing by itself. */
  taggingKey: Uint8Array;
  /** `context` names the row that the value belongs to, such as `provider:<id>`. */
  seal(text: string, context: string): string;
  open(sealed: string, context: string): string;
}

// The value, never a promise: one request may not wait on I/O that another began.
let loaded: { masterKey: string; keyring: Keyring } | undefined;

/** Secrets are sealed under random keys that `MASTER_KEY` wraps, so replacing it rewrites a single row. */
export async function keyring(env: Env): Promise<Keyring> {
  const masterKey = env.MASTER_KEY ?? "";
  if (loaded?.masterKey === masterKey) return loaded.keyring;
  if (masterKey.length < MIN_MASTER_KEY_LENGTH) {
    throw new ApiError("unavailable", `The secret MASTER_KEY is missing or under ${MIN_MASTER_KEY_LENGTH} characters.`);
  }
  loaded = { masterKey, keyring: toKeyring(masterKey, await readKeys(env, masterKey)) };
  return loaded.keyring;
}

function wrap(masterKey: string, keys: StoredKeys): string {
  return encrypt(hmac(masterKey, "wrap"), JSON.stringify(keys), CONTEXT);
}

function unwrap(masterKey: string | undefined, sealed: string): StoredKeys | null {
  const text = masterKey ? decrypt(hmac(masterKey, "wrap"), sealed, CONTEXT) : null;
  return text === null ? null : (JSON.parse(text) as StoredKeys);
}

/** Each write is conditional and followed by a fresh read, so racing isolates agree on one row. */
async function readKeys(env: Env, masterKey: string): Promise<StoredKeys> {
  const db = database(env);
  const row = await db.select().from(keyringTable).get();
  if (!row) {
    const sealed = wrap(masterKey, { tagging: randomToken(), sealing: [randomToken()] });
    await db.insert(keyringTable).values({ id: 1, sealed }).onConflictDoNothing();
    return readKeys(env, masterKey);
  }
  const keys = unwrap(masterKey, row.sealed);
  if (keys) return keys;
  const old = unwrap(env.MASTER_KEY_PREVIOUS, row.sealed);
  if (!old) {
    throw new ApiError(
      "unavailable",
      "MASTER_KEY is not the one that this database was set up with. Restore it, or set the old one as MASTER_KEY_PREVIOUS.",
    );
  }
  const sealed = wrap(masterKey, { ...old, sealing: [...old.sealing, randomToken()] });
  await db.update(keyringTable).set({ sealed }).where(eq(keyringTable.sealed, row.sealed));
  return readKeys(env, masterKey);
}

function toKeyring(masterKey: string, keys: StoredKeys): Keyring {
  const sealingKey = (generation: number): Buffer => Buffer.from(keys.sealing[generation] ?? "", "base64url");
  const newest = keys.sealing.length - 1;
  return {
    signingKey: hmac(masterKey, "sign"),
    taggingKey: Buffer.from(keys.tagging, "base64url"),
    seal: (text, context) => `${newest}.${encrypt(sealingKey(newest), text, context)}`,
    open(sealed, context) {
      const [generation, encrypted = ""] = sealed.split(".");
      const text = decrypt(sealingKey(Number(generation)), encrypted, context);
      if (text === null) throw new Error(`The sealed value of ${context} does not open.`);
      return text;
    },
  };
}
