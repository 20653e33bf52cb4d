import { type Caller, findMembership, type Membership, reachesApplication, requireGrant } from "../access/caller.ts";
import type { FoundApplication } from "../applications/load.ts";
import { sha256 } from "../platform/crypto.ts";
import { among, type Db } from "../platform/db.ts";
import { ApiError, notFound } from "../platform/errors.ts";
import { uuidFromHex } from "../platform/ids.ts";
import { lookUpApplication } from "./lookup.ts";
import { OUTSIDER, type Participant, participantOf } from "./participant.ts";
import { chatSessions, type SessionRow } from "./tables.ts";

/** Where a message goes, and who sends it. The session need not exist yet. */
export interface Address {
  /** The name of the Session object. */
  key: string;
  sessionId: string;
  workspaceId: string;
  kind: SessionRow["kind"];
  sender: Participant;
  /** The application that the sender named. Without one, the session's own answers. */
  application?: FoundApplication;
}

/** What a request says of its session. */
export interface Target {
  sessionId?: string;
  applicationId?: string;
  application?: FoundApplication;
  /** The workspace that the request names. */
  workspace?: Membership;
  idempotencyKey?: string;
  /** A new session stays out of lists, and is deleted with its events. */
  ephemeral?: boolean;
}

export function visitorKey(sessionId: string): string {
  return `visitor:${sessionId}`;
}

export function memberKey(workspaceId: string, sessionId: string): string {
  return `${workspaceId}:${sessionId}`;
}

function memberAddress(caller: Caller, workspace: Membership, sessionId: string): Address {
  const sender = participantOf(caller, workspace);
  return { key: memberKey(workspace.id, sessionId), sessionId, workspaceId: workspace.id, kind: "member", sender };
}

/** For a channel, which speaks for no member. */
export function serviceAddress(application: FoundApplication, sessionId: string): Address {
  const { workspaceId } = application;
  const key = memberKey(workspaceId, sessionId);
  return { key, sessionId, workspaceId, kind: "member", sender: OUTSIDER, application };
}

/** The address of a caller's message, once the caller is known to be allowed to send one. At most one query. */
export async function addressFor({ db }: { db: Db }, caller: Caller, target: Target): Promise<Address> {
  const application =
    target.application ?? (target.applicationId && (await lookUpApplication(db, target.applicationId)));
  if (application) {
    const workspace = workspaceOf(caller, application);
    requireGrant(caller, workspace, "chats:run");
    const sessionId = target.sessionId ?? newSessionId(caller, application, target.idempotencyKey);
    const kind = target.ephemeral && !target.sessionId ? "ephemeral" : "member";
    return { ...memberAddress(caller, workspace, sessionId), kind, application };
  }
  if (target.applicationId) throw notFound("Application");
  if (!target.sessionId) {
    throw new ApiError("invalid", "Invalid request: 'application_id' field is required without a 'session_id'");
  }
  const only = target.workspace ?? (caller.workspaces.length === 1 ? caller.workspaces[0] : undefined);
  const workspace = only ?? (await locate(db, caller, target.sessionId)).workspace;
  requireGrant(caller, workspace, "chats:run");
  return memberAddress(caller, workspace, target.sessionId);
}

/** The workspace of an application that the caller may use. */
export function workspaceOf(caller: Caller, application: FoundApplication): Membership {
  const workspace = findMembership(caller, application.workspaceId);
  if (!workspace) throw notFound("Application");
  if (reachesApplication(caller, application.id)) return workspace;
  throw new ApiError("forbidden", "This API key is bound to other applications.");
}

/**
 * Finds a session among the caller's workspaces, or in the one named. Where a name is used in several, the
 * caller's default wins. One that the index lacks is taken to be there too: its object has the last word.
 */
export async function locate(
  db: Db,
  caller: Caller,
  sessionId: string,
  named?: Membership,
): Promise<{ workspace: Membership; address: Address }> {
  const isDefault = ({ id }: Membership): number => Number(id === caller.defaultWorkspaceId);
  const places = named ? [named] : caller.workspaces.toSorted((a, b) => isDefault(b) - isDefault(a));
  const keys = [...places.map(({ id }) => memberKey(id, sessionId)), visitorKey(sessionId)];
  const rows = await db.select().from(chatSessions).where(among(chatSessions.key, keys));
  // A name that a socket merely opened yields to one that has messages.
  const rank = (row: SessionRow): number => keys.indexOf(row.key) + (row.applicationId ? 0 : keys.length);
  for (const { key, kind, workspaceId } of rows.sort((a, b) => rank(a) - rank(b))) {
    const workspace = places.find(({ id }) => id === workspaceId);
    if (workspace) return { workspace, address: { ...memberAddress(caller, workspace, sessionId), key, kind } };
  }
  const [workspace] = places;
  if (!workspace) throw notFound("Session");
  return { workspace, address: memberAddress(caller, workspace, sessionId) };
}

/** A retry that names no session must still meet its first attempt, so the key decides the id. */
function newSessionId({ userId, keyId }: Caller, application: FoundApplication, idempotencyKey?: string): string {
  if (idempotencyKey === undefined) return crypto.randomUUID();
  const digest = sha256(JSON.stringify([userId, keyId, application.id, idempotencyKey]));
  const hex = Buffer.from(digest, "base64url").toString("hex");
  return uuidFromHex(`${hex.slice(0, 12)}4${hex.slice(13, 16)}8${hex.slice(17, 32)}`);
}
