import * as z from "zod";
import { type Caller, can, type Membership } from "../access/caller.ts";
import { ROLE_GRANTS, ROLES, type Role } from "../access/grants.ts";
import { ApiError } from "../platform/errors.ts";

export const RoleName = z.enum(ROLES);

export const GivenRole = z
  .enum([...ROLES, "member"])
  .transform((role): Role => (role === "member" ? "editor" : role))
  .describe("`member` is another name for `editor`.");

/** Nobody gives or takes away more than they hold, and ownership is only ever in the hands of an owner in person. */
export function mayAssign(caller: Caller, workspace: Membership, role: Role): boolean {
  if (role === "owner") return caller.keyId === null && workspace.role === "owner";
  return [...ROLE_GRANTS[role]].every((grant) => can(caller, workspace, grant));
}

export function requireAssignable(caller: Caller, workspace: Membership, role: Role): void {
  if (mayAssign(caller, workspace, role)) return;
  const who = role === "owner" ? "a signed-in owner" : "a caller with all its rights";
  throw new ApiError("forbidden", `Only ${who} may give or take away the role ${role}.`);
}
