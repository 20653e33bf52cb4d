import type { Credential } from "./credential.ts";
import type { Watcher } from "./dependents.ts";

/**
 * Has the Gate call `credentialChanged(subject)` on an object before any change of these rights is answered.
 * Call `recheck` afterwards: a change may have come between admitting the connection and watching it.
 */
export async function watchCredential(env: Env, { subject }: Credential, watcher: Watcher): Promise<void> {
  await env.GATE.getByName(subject).watch(subject, watcher);
}

/** For when the object's last connection of this subject has closed. */
export async function unwatchCredential(env: Env, { subject }: Credential, watcher: Watcher): Promise<void> {
  await env.GATE.getByName(subject).unwatch(watcher);
}
