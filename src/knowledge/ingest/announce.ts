import { eq } from "drizzle-orm";
import { database } from "../../platform/db.ts";
import { logError } from "../../platform/log.ts";
import { notify, publish } from "../../realtime/publish.ts";
import type { DocumentRow, Ending, Totals } from "../store/documents.ts";
import { type BaseSettings, knowledgeBases } from "../tables.ts";

/** Of a large batch only the last few are announced. Whoever shows the documents lists them again on any event. */
const MOST_EVENTS = 20;

export async function announceChanges(
  env: Env,
  base: BaseSettings,
  rows: DocumentRow[],
  action?: "deleted",
): Promise<void> {
  await Promise.all(
    rows.slice(-MOST_EVENTS).map(({ id, status, progress }) =>
      publish(env, base.workspaceId, {
        type: "document_updated",
        knowledge_base_id: base.id,
        document_id: id,
        ...(action ? { action } : { action: status, status, progress }),
      }),
    ),
  );
}

/** Tells each sender how their documents ended: once for those indexed, and once for those that failed. */
export async function announceEnded(env: Env, base: BaseSettings, endings: Ending[]): Promise<void> {
  for (const { user_id, status, count, filename, error } of endings) {
    if (!user_id) continue;
    const subject = count === 1 ? "Document" : `${count} documents`;
    const others = count === 1 ? "" : ` and ${count - 1} more`;
    await notify(env, user_id, {
      kind: `document_${status}`,
      title: `${subject} ${status === "indexed" ? "indexed" : "could not be indexed"}`,
      body: `${filename}${others} in ${base.name}${error ? `: ${error}` : ""}`,
      action_url: `/knowledge/${base.id}`,
    });
  }
}

/** Copies the counts to the base's row. They are only for show, and the next change mends a miss. */
export async function saveTotals(env: Env, base: BaseSettings, { documents, chunks }: Totals): Promise<void> {
  await database(env)
    .update(knowledgeBases)
    .set({ documentCount: documents, chunkCount: chunks })
    .where(eq(knowledgeBases.id, base.id))
    .catch((error) => logError("knowledge_totals_not_saved", error, { knowledge_base_id: base.id }));
}
