import { eq } from "drizzle-orm";
import { database } from "../platform/db.ts";
import { deleteBase } from "./bases.ts";
import { knowledgeBases } from "./tables.ts";

export async function purgeWorkspace(env: Env, workspaceId: string): Promise<void> {
  const bases = await database(env)
    .select({ id: knowledgeBases.id })
    .from(knowledgeBases)
    .where(eq(knowledgeBases.workspaceId, workspaceId));
  for (const { id } of bases) await deleteBase(env, { id, workspaceId });
}
