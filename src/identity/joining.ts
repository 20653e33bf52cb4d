import { and, eq, exists, gt, isNull, lt, notExists } from "drizzle-orm";
import { can, findMembership, type Membership } from "../access/caller.ts";
import type { Guard } from "../access/guard.ts";
import { loadStanding } from "../access/standing.ts";
import { members, workspaces } from "../access/tables.ts";
import { sha256 } from "../platform/crypto.ts";
import { type Db, database, type Statement } from "../platform/db.ts";
import { ApiError } from "../platform/errors.ts";
import { notify, publish } from "../realtime/publish.ts";
import { auditStatement } from "../usage/audit.ts";
import { LIMITS } from "./limits.ts";
import { mayAssign } from "./roles.ts";
import { invitations } from "./tables.ts";

export const BAD_INVITATION = "The invitation is unknown, used, expired or withdrawn.";

export type Invitation = typeof invitations.$inferSelect & { workspace: Omit<Membership, "role"> };

/** An invitation is good only while whoever made it could still make it. */
export async function findInvitation(env: Env, token: string): Promise<Invitation | undefined> {
  const open = and(eq(invitations.tokenHash, sha256(token)), gt(invitations.expiresAt, Date.now()));
  const row = await database(env).select().from(invitations).where(open).get();
  if (!row) return undefined;
  const inviter = await loadStanding(env, row.createdByKey ? `key:${row.createdByKey}` : `user:${row.createdBy}`);
  const workspace = inviter && findMembership(inviter.caller, row.workspaceId);
  if (!workspace || !can(inviter.caller, workspace, "members:create")) return undefined;
  return mayAssign(inviter.caller, workspace, row.role) ? { ...row, workspace } : undefined;
}

export function roomForWorkspace(db: Db, userId: string): Guard {
  const full = new ApiError("unprocessable", `One person can belong to at most ${LIMITS.workspaces} workspaces.`);
  return [lt(db.$count(members, eq(members.userId, userId)), LIMITS.workspaces), full];
}

/** Uses the invitation up and adds the member, in one write. `gone` is the refusal if another request was first. */
export function joining(
  db: Db,
  { id, workspace, role, createdBy }: Invitation,
  user: { id: string; email: string },
  gone: ApiError,
): { guards: Guard[]; statements: Statement[] } {
  const open = db
    .select({ id: invitations.id })
    .from(invitations)
    .innerJoin(workspaces, eq(workspaces.id, invitations.workspaceId))
    .where(and(eq(invitations.id, id), isNull(workspaces.deletedAt)));
  const here = eq(members.workspaceId, workspace.id);
  const already = db
    .select()
    .from(members)
    .where(and(here, eq(members.userId, user.id)));
  const full = new ApiError("unprocessable", `A workspace has at most ${LIMITS.members} members.`);
  return {
    guards: [
      [exists(open), gone],
      [notExists(already), new ApiError("conflict", "You are already a member of this workspace.")],
      [lt(db.$count(members, here), LIMITS.members), full],
      roomForWorkspace(db, user.id),
    ],
    statements: [
      db.delete(invitations).where(eq(invitations.id, id)),
      db.insert(members).values({ workspaceId: workspace.id, userId: user.id, role, createdAt: Date.now() }),
      auditStatement(db, {
        workspaceId: workspace.id,
        accountId: workspace.accountId,
        actor: { userId: user.id, keyId: null },
        action: "member.added",
        targetType: "member",
        targetId: user.id,
        details: { email: user.email, role, invited_by: createdBy },
      }),
    ],
  };
}

export async function announceMember(
  env: Env,
  { workspace, role }: Invitation,
  user: { id: string; name: string },
): Promise<void> {
  await Promise.all([
    publish(env, workspace.id, { type: "member_added", user_id: user.id, name: user.name, role }),
    notify(env, user.id, {
      kind: "workspace_joined",
      title: "You were added to a workspace",
      body: `You are now in "${workspace.name}" as ${role}.`,
      action_url: "/",
    }),
  ]);
}
