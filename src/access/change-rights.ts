import { ApiError } from "../platform/errors.ts";
import type { Subject } from "./credential.ts";
import { CHANGE_MS } from "./gate.ts";

/**
 * Wraps a D1 write that changes what users or keys may do. Their Gates stop trusting their memory
 * first, so the next request sees the write even if this one dies halfway. A user covers all their keys.
 */
export async function changeRights<T>(env: Env, subjects: Subject[], write: () => PromiseLike<T>): Promise<T> {
  const ticket = crypto.randomUUID();
  const began = Date.now();
  try {
    await Promise.all(
      subjects.map(async (subject) => {
        while (await env.GATE.getByName(subject).beginChange(subject, ticket));
      }),
    );
    // A write may take 30 s, and must land while the Gates still expect it.
    if (Date.now() - began > CHANGE_MS / 2) throw new ApiError("unavailable", "The change took too long. Try again.");
    return await write();
  } finally {
    await Promise.allSettled(subjects.map((subject) => env.GATE.getByName(subject).endChange(ticket)));
  }
}
