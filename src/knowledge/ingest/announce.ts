import { eq } from "drizzle-orm";
import { database } from "../../platform/db.ts";
import { logError } from "../../platform/log.ts";
import type { DocumentRow, Ending, Totals } from "../store/documents.ts";
import { type BaseSettings, knowledgeBases } from "../tables.ts";

export async function announceChanges(_env: Env, _base: BaseSettings, _rows: DocumentRow[], _action?: string): Promise<void> {}
export async function announceEnded(_env: Env, _base: BaseSettings, _rows: Ending[]): Promise<void> {}

/** Copies the counts to the base's row. They are only for show, and the next change mends a miss. */
export async function saveTotals(env: Env, base: BaseSettings, { documents, chunks }: Totals): Promise<void> {
  await database(env)
    .update(knowledgeBases)
    .set({ documentCount: documents, chunkCount: chunks })
    .where(eq(knowledgeBases.id, base.id))
    .catch((error) => logError("knowledge_totals_not_saved", error, { knowledge_base_id: base.id }));
}
