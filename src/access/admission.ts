import ipaddr from "ipaddr.js";
import { Cache } from "../platform/cache.ts";
import { ApiError } from "../platform/errors.ts";
import { numberSetting } from "../platform/settings.ts";
import type { Caller } from "./caller.ts";
import { Convoy } from "./convoy.ts";
import type { Credential } from "./credential.ts";
import type { Admission } from "./gate.ts";
import type { Allowance } from "./limiter.ts";
import { overBudget } from "./spend.ts";

const callers = new Cache<{ digest: string; caller: Caller }>(2_000, 300_000);
const convoy = new Convoy<Admitted | null>();

interface Admitted {
  caller: Caller;
  allowances: Allowance[];
}

interface AdmitOptions {
  /** A request that spends is also refused when the key's budget is spent. */
  spends?: boolean | undefined;
  /** Given by the Worker, whose requests can then share a call to the Gate. */
  waitUntil?: (work: Promise<unknown>) => void;
}

/** Checks a credential and counts one request against it. Null when the credential is no longer good. */
export async function admit(
  env: Env,
  credential: Credential,
  { spends = false, waitUntil }: AdmitOptions = {},
): Promise<{ caller: Caller; allowance: Allowance } | null> {
  if (credential.expiresAt !== null && credential.expiresAt <= Date.now()) return null;
  const send = (count: number): Promise<Admitted | null> => ask(env, credential, spends, count);
  const { reply, place } = waitUntil
    ? await convoy.join(`${spends} ${credential.proof}`, waitUntil, send)
    : { reply: await send(1), place: 0 };
  const allowance = reply?.allowances[place];
  return reply && allowance ? { caller: reply.caller, allowance } : null;
}

async function ask(env: Env, { subject, proof }: Credential, spends: boolean, count: number): Promise<Admitted | null> {
  let known = callers.get(subject);
  const reply = await env.GATE.getByName(subject).admit(subject, proof, spends, known?.digest ?? "", count);
  if (reply === null) return null;
  const { caller: changed, allowances } = JSON.parse(reply) as Admission;
  if (changed) known = callers.set(subject, { digest: changed.digest, caller: JSON.parse(changed.json) as Caller });
  return known ? { caller: known.caller, allowances } : null;
}

/** The rights behind a credential now, and when it ends by itself. Not counted. */
export async function recheck(
  env: Env,
  { subject, proof, expiresAt }: Credential,
): Promise<{ caller: Caller; expiresAt: number | null } | null> {
  if (expiresAt !== null && expiresAt <= Date.now()) return null;
  const standing = await env.GATE.getByName(subject).check(subject, proof);
  return standing && { caller: JSON.parse(standing.json) as Caller, expiresAt: standing.until ?? expiresAt };
}

/** Sockets are counted apart, so that a reconnecting page cannot lock its user out of signing in. */
export async function admitAddress(env: Env, address: string, kind: "ip" | "socket-ip"): Promise<Allowance> {
  const limit = numberSetting(env, "RATE_LIMIT_IP", 300);
  return env.GATE.getByName(`${kind}:${networkOf(address)}`).count(limit, 60_000, true);
}

/** The 429 for an allowance that was not admitted. It names the budget, if that is the cause. */
export function refusalOf({ spent, resetAt }: Allowance): ApiError {
  if (spent) return overBudget("This API key", spent);
  const retryAfterSeconds = Math.max(1, Math.ceil((resetAt - Date.now()) / 1000));
  return new ApiError("rate_limited", `Rate limit exceeded. Retry after ${retryAfterSeconds} seconds.`, {
    retryAfterSeconds,
  });
}

/** One IPv6 subscriber has a whole /64 to pick addresses from. */
function networkOf(address: string): string {
  if (!ipaddr.isValid(address)) return "unknown";
  const ip = ipaddr.process(address);
  return ip instanceof ipaddr.IPv6 ? `${ip.parts.slice(0, 4).join(":")}/64` : ip.toString();
}
