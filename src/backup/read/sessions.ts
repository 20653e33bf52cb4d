import { and, gt, gte, lt } from "drizzle-orm";
import type { Scope } from "../../bundles/kinds/kind.ts";
import { memberKey } from "../../chat/address.ts";
import { sessionAt } from "../../chat/stub.ts";
import { chatSessions } from "../../chat/tables.ts";
import type { SessionPage } from "../../chat/transfer.ts";
import { isApiError } from "../../platform/errors.ts";
import type { RecordOf } from "../format.ts";
import { LIMITS } from "../limits.ts";
import type { Position, Step } from "./source.ts";

/** By key, which never changes. Visitors' sessions have keys of another form: they expire, and are left out. */
export async function* sessions({ env, db, workspace }: Scope, [lastId, messageId]: Position): AsyncGenerator<Step> {
  const { key, id } = chatSessions;
  const keyOf = (sessionId: string): string => memberKey(workspace.id, sessionId);
  const rows = await db
    .select({ key, id })
    .from(chatSessions)
    .where(and((messageId ? gte : gt)(key, keyOf(lastId)), lt(key, keyOf("~"))))
    .orderBy(key)
    // Each is at least one step, so a page is full before they run out.
    .limit(LIMITS.pageRecords + 1);
  for (const row of rows) {
    let cursor = (row.id === lastId && messageId) || undefined;
    do {
      const page = await sessionAt(env, row.key).exportPage(cursor).catch(unlessReplaced);
      cursor = page?.next ?? undefined;
      yield { record: page ? recordOf(page) : undefined, position: [row.id, cursor ?? ""] };
    } while (cursor);
  }
}

/** The session was deleted between two pages, and its name used again. */
function unlessReplaced(error: unknown): null {
  if (isApiError(error) && error.kind === "not_found") return null;
  throw error;
}

function recordOf({ session, memory, messages }: SessionPage): RecordOf<"session"> | undefined {
  const { id, applicationId, title, shared, createdBy, createdByKey, createdAt, updatedAt } = session;
  // A name that a socket merely opened.
  if (!applicationId) return undefined;
  return {
    ...{ kind: "session", id, application_id: applicationId, title, shared },
    ...{ created_by: createdBy, created_by_key: createdByKey, created_at: createdAt, updated_at: updatedAt, memory },
    messages: messages.map(({ createdAt, ...message }) => ({
      ...message,
      created_at: createdAt,
    })) as RecordOf<"session">["messages"],
  };
}
