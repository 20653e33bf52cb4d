import { ApiError } from "../platform/errors.ts";
import { parseId } from "../platform/ids.ts";
import { type Grant, type Resource, ROLE_GRANTS, type Role } from "./grants.ts";

/** A workspace as one caller reaches it. For a key, `role` is its creator's role today. */
export interface Membership {
  id: string;
  handle: string;
  name: string;
  accountId: string;
  role: Role;
}

/** Who began something. Small enough to store with a run, which may outlive the request. */
export interface Actor {
  /** The person, or the person a key acts for. Null for a visitor, a channel or a schedule. */
  userId: string | null;
  keyId: string | null;
}

/** An authenticated user or key, with its rights as they are at this request. */
export interface Caller extends Actor {
  userId: string;
  email: string;
  name: string;
  accountId: string;
  /** The accounts that the caller is an admin of. A key that belongs to one workspace has none. */
  managedAccountIds: string[];
  workspaces: Membership[];
  defaultWorkspaceId: string | null;
  /** A key's own grants, which narrow the role. Null when the role alone decides. */
  grants: Grant[] | null;
  /** The applications that a key is bound to. Null when it is not bound. */
  applicationIds: string[] | null;
}

/** The columns that record who created a row. */
export interface Authored {
  createdBy: string | null;
  createdByKey: string | null;
}

export function actorOf({ userId, keyId }: Actor): Actor {
  return { userId, keyId };
}

export function authoredBy({ userId, keyId }: Actor): Authored {
  return { createdBy: userId, createdByKey: keyId };
}

/** Finds a reachable workspace by either spelling of its id, or by its handle. */
export function findMembership(caller: Caller, reference: string): Membership | undefined {
  const id = parseId(reference);
  return caller.workspaces.find((workspace) => (id ? workspace.id === id : workspace.handle === reference));
}

export function can(caller: Caller, workspace: Membership, grant: Grant): boolean {
  return ROLE_GRANTS[workspace.role].has(grant) && (caller.grants === null || caller.grants.includes(grant));
}

export function requireGrant(caller: Caller, workspace: Membership, grant: Grant): void {
  if (can(caller, workspace, grant)) return;
  const key = caller.applicationIds ? "This API key is bound to applications and" : "This API key";
  const holder = caller.keyId ? key : `The role ${workspace.role}`;
  throw new ApiError("forbidden", `${holder} does not have the permission ${grant.replace("_own", "")}.`);
}

/** Write access deletes only what it created; a person counts as the creator of what their keys made. */
export function requireDelete(caller: Caller, workspace: Membership, resource: Resource, row: Authored): void {
  const own = caller.keyId ? row.createdByKey === caller.keyId : row.createdBy === caller.userId;
  requireGrant(caller, workspace, own ? `${resource}:delete_own` : `${resource}:delete`);
}

export function reachesApplication(caller: Caller, applicationId: string): boolean {
  return caller.applicationIds === null || caller.applicationIds.includes(applicationId);
}
