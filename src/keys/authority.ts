import * as z from "zod";
import { type Caller, can, findMembership, type Membership, requireGrant } from "../access/caller.ts";
import { type Grant, grantsOf, mintsCredentials, type Rights } from "../access/grants.ts";
import { chooseWorkspace, type InWorkspace, identified } from "../http/access.ts";
import type { Access, AccessInput, Identity } from "../http/route.ts";
import { ApiError, notFound } from "../platform/errors.ts";
import { Id } from "../platform/ids.ts";
import { findKey, type Key } from "./find.ts";

// Who may see and change which key. The answer is the same in every dialect.

type KeyGrant = Extract<Grant, `keys:${string}`>;

export const KeyPath = z.object({ id: Id });

export interface OnKey extends Identity {
  key: Key;
}

/** The workspaces in which the caller holds every one of these rights. */
export function coveredWorkspaces(caller: Caller, rights: Rights): string[] {
  const grants = grantsOf(rights);
  return caller.workspaces.filter((at) => grants.every((grant) => can(caller, at, grant))).map(({ id }) => id);
}

export function covers(caller: Caller, rights: Rights, workspaceIds: string[]): boolean {
  const covered = coveredWorkspaces(caller, rights);
  const held = grantsOf(rights).every((grant) => caller.grants?.includes(grant) ?? true);
  return held && workspaceIds.every((id) => covered.includes(id));
}

export function requireCover(caller: Caller, rights: Rights, workspaceIds: string[]): void {
  if (covers(caller, rights, workspaceIds)) return;
  throw new ApiError(
    "forbidden",
    "You must hold all of a key's rights in all of its workspaces. A key given no scopes, role or permissions has every right.",
  );
}

/** A person always holds what their own key can do, since it never exceeds their role. */
export function isOwnKey(caller: Caller, key: Key): boolean {
  return caller.keyId === null && caller.userId === key.userId && !key.system;
}

export function administers(caller: Caller, workspaceId: string): boolean {
  const workspace = findMembership(caller, workspaceId);
  return caller.keyId === null && workspace !== undefined && can(caller, workspace, "keys:delete");
}

/** People go by their role: every member lists keys, and editors create them. A key needs the grant itself. */
export function requireKeyGrant(caller: Caller, workspace: Membership, grant: KeyGrant): void {
  if (caller.keyId) requireGrant(caller, workspace, grant);
  else if (grant === "keys:create" && workspace.role === "viewer") {
    throw new ApiError("forbidden", "Creating API keys needs the role editor or above.");
  }
}

function requireOwnGrant({ grants }: Caller, grant: Grant): void {
  if (grants === null || grants.includes(grant)) return;
  const hint = mintsCredentials(grant) ? " A key with an expiry, a budget or application_ids manages no keys." : "";
  throw new ApiError("forbidden", `This API key does not have the permission ${grant.replace("_own", "")}.${hint}`);
}

export function keysInWorkspace(grant: KeyGrant, credential: "any" | "user" = "any"): Access<unknown, InWorkspace> {
  return {
    credential,
    grant,
    resolve(input) {
      const identity = identified(input);
      const workspace = chooseWorkspace(identity.caller, input);
      requireOwnGrant(identity.caller, grant);
      requireKeyGrant(identity.caller, workspace, grant);
      return { ...identity, workspace };
    },
  };
}

/** The account of the workspace that the request names, or else the caller's own. */
export function chooseAccount(caller: Caller, input: Pick<AccessInput<unknown>, "request" | "path">): string {
  if (!input.request.headers.has("x-workspace-id")) return caller.accountId;
  return chooseWorkspace(caller, { ...input, params: undefined, body: undefined, query: undefined }).accountId;
}

/** For the account's admins and their account keys. */
export function inAccount(grant: Grant): Access<unknown, Identity & { accountId: string }> {
  return {
    credential: "any",
    grant,
    resolve(input) {
      const identity = identified(input);
      const accountId = chooseAccount(identity.caller, input);
      if (!identity.caller.managedAccountIds.includes(accountId)) throw notManager();
      requireOwnGrant(identity.caller, grant);
      return { ...identity, accountId };
    },
  };
}

/**
 * One key. Through a workspace it is its owner's, and the workspace's admins may revoke it. Through the
 * account it is open to the account's admins. Any change also needs `requireControl`, which the store asks.
 */
export function onKey(
  grant: KeyGrant,
  through: "workspace" | "account",
  { revoked = false }: { revoked?: boolean } = {},
): Access<{ id: string }, OnKey> {
  return {
    credential: "any",
    grant,
    async resolve(input) {
      const identity = identified(input);
      const { caller } = identity;
      if (through === "account" && caller.managedAccountIds.length === 0) throw notManager();
      const key = await findKey(input.db, input.params.id);
      if (!key || (key.revokedAt !== null && !revoked) || !isVisible(caller, key, through)) throw notFound("API key");
      requireOwnGrant(caller, grant);
      if (through === "workspace") requireThroughWorkspace(caller, key, grant);
      else if (!caller.managedAccountIds.includes(key.accountId)) throw notManager();
      else if (caller.keyId) requireCover(caller, key.rights, key.workspaceIds);
      return { ...identity, key };
    },
  };
}

function isVisible(caller: Caller, key: Key, through: "workspace" | "account"): boolean {
  if (key.workspaceIds.some((id) => findMembership(caller, id))) return true;
  if (key.workspaceId !== null && key.workspaceIds.length === 0) return false;
  return caller.managedAccountIds.includes(key.accountId) && (through === "account" || key.workspaceId === null);
}

function requireThroughWorkspace(caller: Caller, key: Key, grant: KeyGrant): void {
  const shared = caller.workspaces.filter(({ id }) => key.workspaceIds.includes(id));
  for (const workspace of shared) requireKeyGrant(caller, workspace, grant);
  const revokes = grant === "keys:delete_own" && shared.some((at) => can(caller, at, "keys:delete"));
  if (!revokes && caller.userId !== key.userId) throw new ApiError("forbidden", "Only the key's owner may do this.");
  if (caller.keyId && key.workspaceId === null && !caller.managedAccountIds.includes(key.accountId)) throw notManager();
}

/** What it takes to edit, rotate or delete a key. */
export function requireControl(caller: Caller, key: Key, grant: KeyGrant): void {
  if (isOwnKey(caller, key)) return;
  if (key.workspaceId === null && !caller.managedAccountIds.includes(key.accountId)) throw notManager();
  // It outlives memberships and gains each new workspace, which no other key does.
  if (key.system && caller.keyId && caller.keyId !== key.id) {
    throw new ApiError("forbidden", "Only an admin of the account may change the system key.");
  }
  requireOwnGrant(caller, grant);
  requireCover(caller, key.rights, key.workspaceIds);
  for (const workspace of caller.workspaces) {
    if (key.workspaceIds.includes(workspace.id)) requireGrant(caller, workspace, grant);
  }
}

function notManager(): ApiError {
  return new ApiError("forbidden", "This needs an admin of the account, or an account key of one.");
}
