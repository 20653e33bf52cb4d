import { scryptSync } from "node:crypto";
import { z } from "zod";
import { randomToken, sameSecret, sha256 } from "../platform/crypto.ts";
import { ApiError } from "../platform/errors.ts";
import { LIMITS } from "./limits.ts";

const FAILURE_SPAN_MS = 300_000;

export const NewPassword = z.string().min(8).max(LIMITS.passwordLength);
export const GivenPassword = z.string().max(LIMITS.passwordLength);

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
function verifyPassword(password: string, stored: string | null | undefined): boolean {
  const [, N = COST.N, r = COST.r, p = COST.p, salt = "", hash = ""] = stored?.split("$") ?? [];
  return sameSecret(derive(password, salt, { N: Number(N), r: Number(r), p: Number(p) }), hash);
}

/**
 * Whether the password is right. After too many wrong ones, right and wrong get the same 429 for a while,
 * from every address, and whether or not anyone has this email.
 */
export async function checkPassword(
  env: Env,
  email: string,
  password: string,
  stored: string | null | undefined,
): Promise<boolean> {
  const right = verifyPassword(password, stored);
  const { admitted, resetAt } = await failuresOf(env, email).count(LIMITS.failedLogins, FAILURE_SPAN_MS, !right);
  if (admitted) return right;
  const retryAfterSeconds = Math.max(1, Math.ceil((resetAt - Date.now()) / 1000));
  throw new ApiError("rate_limited", `Too many wrong passwords. Retry after ${retryAfterSeconds} seconds.`, {
    retryAfterSeconds,
  });
}

export async function forgiveFailures(env: Env, email: string): Promise<void> {
  await failuresOf(env, email).erase();
}

function failuresOf(env: Env, email: string): ReturnType<Env["GATE"]["getByName"]> {
  return env.GATE.getByName(`login:${sha256(email)}`);
}
