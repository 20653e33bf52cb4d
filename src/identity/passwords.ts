import { scryptSync } from "node:crypto";
import { randomToken, sameSecret } from "../platform/crypto.ts";

// 16 MiB of memory, and inside the platform's cap on N·r·p. PBKDF2 at a sound cost fails in production.
const COST = { N: 2 ** 14, r: 8, p: 5 };

function derive(password: string, salt: string, cost: typeof COST): string {
  return scryptSync(password.normalize("NFKC"), salt, 32, cost).toString("base64url");
}

export function hashPassword(password: string): string {
  const salt = randomToken(16);
  return ["scrypt", COST.N, COST.r, COST.p, salt, derive(password, salt, COST)].join("$");
}

/** Takes as long for an unknown user as for a known one. */
export function verifyPassword(password: string, stored: string | null | undefined): boolean {
  const [, N = COST.N, r = COST.r, p = COST.p, salt = "", hash = ""] = stored?.split("$") ?? [];
  return sameSecret(derive(password, salt, { N: Number(N), r: Number(r), p: Number(p) }), hash);
}
