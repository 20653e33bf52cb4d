import { scryptSync } from "node:crypto";
import * as z from "zod";
import { randomToken, sameSecret, sha256 } from "../platform/crypto.ts";
import { ApiError } from "../platform/errors.ts";
import { numberSetting } from "../platform/settings.ts";
import { LIMITS } from "./limits.ts";

const FAILURE_SPAN_MS = 300_000;

export const NewPassword = z.string().min(8).max(LIMITS.passwordLength);
export const GivenPassword = z.string().max(LIMITS.passwordLength);

interface Cost {
  N: number;
  r: number;
  p: number;
}

const USUAL_PASSES = 5;
/** The platform caps N·r·p at 2^20. */
const MOST_PASSES = 8;

/** 16 MiB of memory at any number of passes. PBKDF2 at a sound cost fails in production. */
function costOf(env: Env): Cost {
  const p = numberSetting(env, "PASSWORD_HASH_PASSES", USUAL_PASSES);
  if (Number.isInteger(p) && p <= MOST_PASSES) return { N: 2 ** 14, r: 8, p };
  throw new ApiError(
    "unavailable",
    `The setting PASSWORD_HASH_PASSES must be a whole number from 1 to ${MOST_PASSES}.`,
  );
}

function derive(password: string, salt: string, cost: Cost): string {
  return scryptSync(password.normalize("NFKC"), salt, 32, cost).toString("base64url");
}

export function hashPassword(env: Env, password: string): string {
  const salt = randomToken(16);
  const cost = costOf(env);
  return ["scrypt", cost.N, cost.r, cost.p, salt, derive(password, salt, cost)].join("$");
}

/** Takes as long for an unknown user as for one whose password is hashed at the present cost. */
function verifyPassword(env: Env, password: string, stored: string | null | undefined): boolean {
  const cost = costOf(env);
  const [, N = cost.N, r = cost.r, p = cost.p, salt = "", hash = ""] = stored?.split("$") ?? [];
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
  const right = verifyPassword(env, password, stored);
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
