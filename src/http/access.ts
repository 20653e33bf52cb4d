import { type Caller, findMembership, type Membership, requireGrant } from "../access/caller.ts";
import type { Grant } from "../access/grants.ts";
import type { Db } from "../platform/db.ts";
import { ApiError, notFound } from "../platform/errors.ts";
import { isRecord } from "../platform/json.ts";
import { dialectOf } from "./dialects.ts";
import type { Access, AccessInput, Identity } from "./route.ts";

export interface InWorkspace extends Identity {
  workspace: Membership;
}

/** No credential is read. Counted against the address. */
export const anyone: Access<unknown, object> = { credential: "none", resolve: () => ({}) };

/** A credential is checked if one is sent; the handler decides what a visitor may do. */
export const visitorOrCaller: Access<unknown, { identity: Identity | null }> = {
  credential: "optional",
  resolve: ({ identity }) => ({ identity }),
};

/** Any user or key. The handler must scope what it does. */
export const anyCaller: Access<unknown, Identity> = { credential: "any", resolve: identified };

/** A person, never a key. */
export const signedIn: Access<unknown, Identity> = { credential: "user", resolve: identified };

/** The workspace that the request names, or the caller's own. Without `grant`, reaching it is enough. */
export function inWorkspace(grant?: Grant): Access<unknown, InWorkspace> {
  return {
    credential: "any",
    grant,
    resolve(input) {
      const identity = identified(input);
      const workspace = chooseWorkspace(identity.caller, input);
      if (grant) requireGrant(identity.caller, workspace, grant);
      return { ...identity, workspace };
    },
  };
}

/** A row decides its workspace. One in a workspace out of reach looks like one that does not exist. */
export function onResource<Params, Row extends { workspaceId: string }>(
  grant: Grant,
  what: string,
  find: (db: Db, params: Params) => PromiseLike<Row | undefined>,
): Access<Params, InWorkspace & { resource: Row }> {
  return {
    credential: "any",
    grant,
    async resolve(input) {
      const identity = identified(input);
      const inPath = stringField(input.params, "workspace_id");
      const named = inPath === undefined ? undefined : reach(identity.caller, inPath, input.path);
      const resource = await find(input.db, input.params);
      const workspace = resource && findMembership(identity.caller, resource.workspaceId);
      if (!resource || !workspace || (named && named !== workspace)) throw notFound(what);
      requireGrant(identity.caller, workspace, grant);
      return { ...identity, workspace, resource };
    },
  };
}

export function identified({ identity }: { identity: Identity | null }): Identity {
  if (identity) return identity;
  throw new ApiError("unauthenticated", "Authentication required", { code: "authentication_required" });
}

/** The workspace in the path, the body, the query or `X-Workspace-Id`; else the caller's default. */
export function chooseWorkspace(
  caller: Caller,
  {
    params,
    body,
    query,
    request,
    path,
  }: Pick<AccessInput<unknown>, "params" | "body" | "request" | "path"> & { query: unknown },
): Membership {
  const reference =
    stringField(params, "workspace_id") ??
    stringField(body, "workspace_id") ??
    stringField(query, "workspace_id") ??
    request.headers.get("x-workspace-id") ??
    caller.defaultWorkspaceId;
  if (reference !== null) return reach(caller, reference, path);
  if (caller.workspaces.length === 0) throw new ApiError("forbidden", "This credential has access to no workspace.");
  throw new ApiError("invalid", "This key reaches several workspaces. Name one with workspace_id or X-Workspace-Id.", {
    code: "workspace_context_required",
  });
}

function reach(caller: Caller, reference: string, path: string): Membership {
  const workspace = findMembership(caller, reference);
  if (workspace) return workspace;
  if (dialectOf(path) === "role") throw notFound("Workspace");
  throw new ApiError("forbidden", "You do not have access to this workspace.");
}

function stringField(source: unknown, name: string): string | undefined {
  const value = isRecord(source) ? source[name] : undefined;
  return typeof value === "string" ? value : undefined;
}
