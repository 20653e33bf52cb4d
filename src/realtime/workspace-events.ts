import * as z from "zod";
import { type Caller, can, findMembership } from "../access/caller.ts";
import type { Resource } from "../access/grants.ts";

const Reference = z.string().min(1).max(200);

/** What a client may broadcast. Further fields pass through, but for those that the server sets. */
export const Broadcast = z.discriminatedUnion("type", [
  z.looseObject({ type: z.literal("document_updated"), document_id: Reference }),
  z.looseObject({ type: z.literal("application_changed"), application_id: Reference }),
  z.looseObject({ type: z.literal("member_added") }),
]);

export type WorkspaceEvent = { type: z.infer<typeof Broadcast>["type"] } & Record<string, unknown>;

/** Hearing an event takes the right to read this resource, and sending one the right to change it. */
export const RESOURCE_OF: Record<WorkspaceEvent["type"], Resource> = {
  document_updated: "knowledge",
  application_changed: "applications",
  member_added: "members",
};

export interface HubState {
  /** The workspace events that this socket's caller may hear. */
  hears: string[];
}

export function audibleTo(caller: Caller, workspaceId: string): string[] {
  const workspace = findMembership(caller, workspaceId);
  // A key bound to applications is handed to end users, who have no business with the rest of the workspace.
  if (!workspace || caller.applicationIds !== null) return [];
  return Object.entries(RESOURCE_OF).flatMap(([type, resource]) =>
    can(caller, workspace, `${resource}:read`) ? type : [],
  );
}
