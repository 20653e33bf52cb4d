import { logError } from "../platform/log.ts";
import { userHub, workspaceHub } from "./hubs.ts";
import type { NewNotification } from "./inbox.ts";
import type { WorkspaceEvent } from "./workspace-events.ts";

/** Tells a workspace's open sockets of a change. Never throws: the change itself has already been made. */
export async function publish(env: Env, workspaceId: string, event: WorkspaceEvent): Promise<void> {
  try {
    await workspaceHub(env, workspaceId).publish({ ...event, workspace_id: workspaceId });
  } catch (error) {
    logError("publish_failed", error, { workspace_id: workspaceId, type: event.type });
  }
}

/** Stores a notification and pushes it to the user's open sockets. Never throws. */
export async function notify(env: Env, userId: string, notification: NewNotification): Promise<void> {
  try {
    await userHub(env, userId).notify(notification);
  } catch (error) {
    logError("notify_failed", error, { user_id: userId, kind: notification.kind });
  }
}
