import { type Actor, type Caller, can, type Membership } from "../access/caller.ts";
import { ApiError } from "../platform/errors.ts";
import type { SessionRow } from "./tables.ts";

/** What a session needs to know of a caller in its workspace. Plain JSON. */
export interface Participant extends Actor {
  admin: boolean;
  /** The applications that a key is bound to. Null when it is not bound. */
  applicationIds: string[] | null;
}

/** A visitor or a channel. Either reaches only a session whose address it holds, and that no member made. */
export const OUTSIDER: Participant = { userId: null, keyId: null, admin: false, applicationIds: null };

export function participantOf(caller: Caller, workspace: Membership): Participant {
  const { userId, keyId, applicationIds } = caller;
  // An admin's key counts as an admin only if it has an admin's whole rights over chats.
  return { userId, keyId, applicationIds, admin: can(caller, workspace, "chats:delete") };
}

export function mayOpen(session: SessionRow, { userId, keyId, admin, applicationIds }: Participant): boolean {
  if (applicationIds) {
    return session.createdByKey === keyId && (!session.applicationId || applicationIds.includes(session.applicationId));
  }
  return admin || session.createdBy === userId || (session.shared && userId !== null);
}

export function requireOpen(session: SessionRow, participant: Participant): void {
  if (mayOpen(session, participant)) return;
  const why = participant.applicationIds
    ? "A key bound to applications reaches only the sessions that it made."
    : "This session is someone else's, and is not shared.";
  throw new ApiError("forbidden", why);
}

/** Renaming, sharing and deleting are for the creator and the admins. */
export function requireOwn(session: SessionRow, participant: Participant): void {
  requireOpen(session, participant);
  if (participant.admin || session.createdBy === participant.userId) return;
  throw new ApiError("forbidden", "Only the session's creator or an admin can change it.");
}
