import { Cache } from "../platform/cache.ts";
import { numberSetting } from "../platform/settings.ts";
import type { Caller } from "./caller.ts";
import type { Credential } from "./credential.ts";
import type { Allowance } from "./limiter.ts";

const parsed = new Cache<{ json: string; caller: Caller }>(2_000, 300_000);

/** Checks a credential and counts one request against it. Null when the credential is no longer good. */
export async function admit(
  env: Env,
  credential: Credential,
): Promise<{ caller: Caller; allowance: Allowance } | null> {
  const { subject, proof, expiresAt } = credential;
  if (expiresAt !== null && expiresAt <= Date.now()) return null;
  const admission = await env.GATE.getByName(subject).admit(subject, proof);
  if (!admission) return null;
  let known = parsed.get(subject);
  if (known?.json !== admission.caller) {
    known = parsed.set(subject, { json: admission.caller, caller: JSON.parse(admission.caller) as Caller });
  }
  return { caller: known.caller, allowance: admission };
}

/** Sockets are counted apart, so that a reconnecting page cannot lock its user out of signing in. */
export async function admitAddress(env: Env, address: string, kind: "ip" | "socket-ip"): Promise<Allowance> {
  return env.GATE.getByName(`${kind}:${address}`).count(numberSetting(env, "RATE_LIMIT_IP", 300));
}
