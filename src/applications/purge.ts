import { eq } from "drizzle-orm";
import { forgetSpend } from "../access/spend.ts";
import { database } from "../platform/db.ts";
import { applications } from "./tables.ts";

/** Frees the meters that hold the applications' spending. */
export async function purgeWorkspace(env: Env, workspaceId: string): Promise<void> {
  const rows = await database(env)
    .select({ id: applications.id })
    .from(applications)
    .where(eq(applications.workspaceId, workspaceId));
  for (const { id } of rows) await forgetSpend(env, `app:${id}`);
}
