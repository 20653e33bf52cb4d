import type { Subject } from "./credential.ts";

/**
 * Wraps a D1 write that changes what users or keys may do. Their Gates stop trusting their memory
 * first, so the next request sees the write even if this one dies halfway.
 */
export async function changeRights<T>(env: Env, subjects: Subject[], write: () => PromiseLike<T>): Promise<T> {
  const ticket = crypto.randomUUID();
  await Promise.all(subjects.map((subject) => env.GATE.getByName(subject).beginChange(ticket)));
  try {
    return await write();
  } finally {
    await Promise.allSettled(subjects.map((subject) => env.GATE.getByName(subject).endChange(ticket)));
  }
}
