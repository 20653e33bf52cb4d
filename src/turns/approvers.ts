import { and, eq, inArray } from "drizzle-orm";
import { members } from "../access/tables.ts";
import { database } from "../platform/db.ts";
import { logError } from "../platform/log.ts";
import { notify } from "../realtime/publish.ts";
import type { Scope } from "../runs/scope.ts";

const MOST_ADMINS_TOLD = 20;

/** Notifies whoever began the run or, if a visitor, a channel or a schedule did, the workspace's admins. */
export async function announceApproval(
  env: Env,
  { workspaceId, userId }: Scope,
  { key, toolName, link }: { key: string; toolName: string; link: string | undefined },
): Promise<void> {
  const notification = {
    title: "A tool call needs approval",
    body: `An agent is waiting to call ${toolName}.`,
    action_url: link ?? "/",
    kind: "approval",
    key,
  };
  try {
    const recipients = userId ? [{ userId }] : await adminsOf(env, workspaceId);
    await Promise.all(recipients.map((recipient) => notify(env, recipient.userId, notification)));
  } catch (error) {
    // The request is in the run's events either way.
    logError("approval_not_announced", error, { workspace_id: workspaceId });
  }
}

function adminsOf(env: Env, workspaceId: string): Promise<{ userId: string }[]> {
  return database(env)
    .select({ userId: members.userId })
    .from(members)
    .where(and(eq(members.workspaceId, workspaceId), inArray(members.role, ["owner", "admin"])))
    .limit(MOST_ADMINS_TOLD);
}
