import { eq } from "drizzle-orm";
import { among, database } from "../platform/db.ts";
import { chatSessions } from "./tables.ts";

const AT_ONCE = 50;

/** Frees the object of every session. A purge that is cut short goes on where it stopped. */
export async function purgeWorkspace(env: Env, workspaceId: string): Promise<void> {
  const db = database(env);
  const inWorkspace = eq(chatSessions.workspaceId, workspaceId);
  for (;;) {
    const rows = await db.select({ key: chatSessions.key }).from(chatSessions).where(inWorkspace).limit(AT_ONCE);
    if (rows.length === 0) return;
    await Promise.all(rows.map(({ key }) => env.SESSION.getByName(key).purge()));
    await db.delete(chatSessions).where(
      among(
        chatSessions.key,
        rows.map(({ key }) => key),
      ),
    );
  }
}
