import type { Scope } from "../../bundles/kinds/kind.ts";
import { memberKey } from "../../chat/address.ts";
import type { Details, MessageRecord } from "../../chat/messages.ts";
import { sessionAt } from "../../chat/stub.ts";
import type { Outcome, RecordOf } from "../format.ts";
import type { Ids } from "./ids.ts";

/** `users` gives the ids that people have here, by those in the backup. Anyone else's sessions are left to admins. */
export async function restoreSession(
  { env, workspace }: Scope,
  ids: Ids,
  record: RecordOf<"session">,
  users: Map<string, string>,
): Promise<Outcome> {
  const { id, title, shared, memory } = record;
  const key = memberKey(workspace.id, id);
  const person = (userId: string | null): string | null => userId && (users.get(userId) ?? userId);
  const messages = record.messages.map(({ created_at: createdAt, details, ...message }): MessageRecord => {
    const sources = details.sources?.map(({ metadata, ...source }) => ({
      ...source,
      metadata: { ...metadata, knowledge_base_id: ids.here(metadata.knowledge_base_id) },
    }));
    const userId = details.userId && person(details.userId);
    return { ...message, createdAt, details: { ...details, sources, userId } as Details };
  });
  const status = await sessionAt(env, key).importPage({
    session: {
      ...{ key, id, workspaceId: workspace.id, applicationId: ids.here(record.application_id), kind: "member" },
      ...{ title, shared, createdBy: person(record.created_by), createdByKey: record.created_by_key },
      ...{ createdAt: record.created_at, updatedAt: record.updated_at },
    },
    memory,
    messages,
  });
  if (status !== "diverged") return { status };
  return { status: "skipped", note: `The session '${id}' was skipped: the one here has other messages.` };
}
