import { eq } from "drizzle-orm";
import type { Actor } from "../access/caller.ts";
import type { Budget } from "../access/meter.ts";
import { admitSpend } from "../access/spend.ts";
import { apiKeys } from "../access/tables.ts";
import { database } from "../platform/db.ts";

/**
 * Gives a check that throws the 429 once the actor's key has spent its budget. A request is checked at the door,
 * but a trigger comes through no door, and one run can make thousands of model calls.
 */
export function budgetCheck(env: Env, { keyId }: Actor): () => Promise<void> {
  let budget: Budget | null | undefined;
  return async () => {
    if (!keyId) return;
    if (budget === undefined) {
      const key = await database(env)
        .select({ budget: apiKeys.budget })
        .from(apiKeys)
        .where(eq(apiKeys.id, keyId))
        .get();
      budget = key?.budget ?? null;
    }
    await admitSpend(env, `key:${keyId}`, { budget }, "This API key");
  };
}
