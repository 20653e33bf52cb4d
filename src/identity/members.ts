import { and, desc, eq, exists, inArray, isNull, ne, type SQL } from "drizzle-orm";
import * as z from "zod";
import { requireGrant } from "../access/caller.ts";
import { changeRights } from "../access/change-rights.ts";
import type { Role } from "../access/grants.ts";
import { type Guard, writeIf } from "../access/guard.ts";
import { apiKeys, keyWorkspaces, members, users } from "../access/tables.ts";
import { type InWorkspace, inWorkspace } from "../http/access.ts";
import { type Access, type Call, type Route, route } from "../http/route.ts";
import { before, type Db, type Statement } from "../platform/db.ts";
import { ApiError, notFound } from "../platform/errors.ts";
import { Deleted, Timestamp, timestamp } from "../platform/fields.ts";
import { Id } from "../platform/ids.ts";
import { PageQuery, pageOf, toPage } from "../platform/pages.ts";
import { auditStatement } from "../usage/audit.ts";
import { GivenRole, RoleName, requireAssignable } from "./roles.ts";
import { invitations } from "./tables.ts";
import { WorkspacePath } from "./workspaces.ts";

const PATH = "/api/v1/workspaces/{workspace_id}/members";
const MemberPath = WorkspacePath.extend({ user_id: Id });

const Member = z
  .object({
    id: z.string(),
    user_id: z.string(),
    email: z.string(),
    name: z.string(),
    role: RoleName,
    created_at: Timestamp,
  })
  .meta({ id: "Member" });

interface MemberRow {
  id: string;
  email: string;
  name: string;
  role: Role;
  createdAt: number;
}

async function selectMembers(db: Db, where: SQL | undefined, limit: number): Promise<MemberRow[]> {
  return db
    .select({ id: users.id, email: users.email, name: users.name, role: members.role, createdAt: members.createdAt })
    .from(members)
    .innerJoin(users, eq(users.id, members.userId))
    .where(where)
    .orderBy(desc(members.userId))
    .limit(limit);
}

function present({ createdAt, ...member }: MemberRow): z.output<typeof Member> {
  return { ...member, user_id: member.id, created_at: timestamp(createdAt) };
}

function membership(workspaceId: string, userId: string): SQL | undefined {
  return and(eq(members.workspaceId, workspaceId), eq(members.userId, userId));
}

async function findMember(db: Db, workspaceId: string, userId: string): Promise<MemberRow> {
  const [member] = await selectMembers(db, membership(workspaceId, userId), 1);
  if (!member) throw notFound("Member");
  return member;
}

/**
 * Gives a member another role, or with null none. Both people's roles are checked again inside the write:
 * of two owners who demote each other at the same moment, only one succeeds.
 */
async function changeMember(
  { env, db, caller, workspace }: Call & InWorkspace,
  member: MemberRow,
  role: Role | null,
  statements: Statement[],
): Promise<void> {
  const someone = (...conditions: (SQL | undefined)[]): SQL =>
    exists(
      db
        .select()
        .from(members)
        .where(and(eq(members.workspaceId, workspace.id), ...conditions)),
    );
  const stale = new ApiError("conflict", "A role in this workspace changed just now. Read the members and try again.");
  const guards: Guard[] = [[someone(eq(members.userId, member.id), eq(members.role, member.role)), stale]];
  if (caller.keyId === null) {
    guards.push([someone(eq(members.userId, caller.userId), eq(members.role, workspace.role)), stale]);
  }
  if (member.role === "owner" && role !== "owner") {
    const last = new ApiError(
      "conflict",
      "The last owner cannot leave or step down. Make someone else an owner first.",
    );
    guards.push([someone(ne(members.userId, member.id), eq(members.role, "owner")), last]);
  }
  const audit = auditStatement(db, {
    workspaceId: workspace.id,
    accountId: workspace.accountId,
    actor: caller,
    action: role ? "member.role_changed" : "member.removed",
    targetType: "member",
    targetId: member.id,
    details: { email: member.email, from: member.role, to: role },
  });
  await changeRights(env, [`user:${member.id}`], () => writeIf(db, guards, [...statements, audit]));
}

const list = route({
  id: "listMembers",
  method: "GET",
  path: PATH,
  summary: "List a workspace's members",
  params: WorkspacePath,
  query: PageQuery,
  access: inWorkspace("members:read"),
  response: pageOf(Member),
  async handle({ db, workspace, query }) {
    const where = and(eq(members.workspaceId, workspace.id), before(members.userId, query.cursor));
    return toPage(await selectMembers(db, where, query.limit + 1), query.limit, present);
  },
});

const setRole = route({
  id: "setMemberRole",
  method: "PUT",
  path: `${PATH}/{user_id}/role`,
  summary: "Change a member's role",
  params: MemberPath,
  access: inWorkspace("members:update"),
  body: z.object({ role: GivenRole }),
  response: Member,
  async handle(call) {
    const { db, caller, workspace, params, body } = call;
    const member = await findMember(db, workspace.id, params.user_id);
    requireAssignable(caller, workspace, member.role);
    requireAssignable(caller, workspace, body.role);
    await changeMember(call, member, body.role, [
      db.update(members).set(body).where(membership(workspace.id, member.id)),
    ]);
    return present({ ...member, ...body });
  },
});

/** Anyone may leave. */
const selfOrAdmin: Access<{ user_id: string }, InWorkspace> = {
  credential: "any",
  grant: "members:delete",
  async resolve(input) {
    const granted = await inWorkspace().resolve(input);
    const { caller, workspace } = granted;
    if (caller.keyId || caller.userId !== input.params.user_id) requireGrant(caller, workspace, "members:delete");
    return granted;
  },
};

const remove = route({
  id: "removeMember",
  method: "DELETE",
  path: `${PATH}/{user_id}`,
  summary: "Remove a member, or leave",
  description: "Their keys lose the workspace for good: joining again does not bring them back.",
  params: MemberPath,
  access: selfOrAdmin,
  response: Deleted,
  async handle(call) {
    const { db, caller, workspace, params } = call;
    const member = await findMember(db, workspace.id, params.user_id);
    requireAssignable(caller, workspace, member.role);
    const now = Date.now();
    const theirs = eq(apiKeys.userId, member.id);
    const accountKeys = db
      .select({ id: apiKeys.id })
      .from(apiKeys)
      .where(and(isNull(apiKeys.workspaceId), theirs, eq(apiKeys.system, false)));
    await changeMember(call, member, null, [
      db.delete(members).where(membership(workspace.id, member.id)),
      db
        .update(apiKeys)
        .set({ revokedAt: now, updatedAt: now, expiryNoticeAt: null })
        .where(and(eq(apiKeys.workspaceId, workspace.id), theirs, isNull(apiKeys.revokedAt))),
      db
        .delete(keyWorkspaces)
        .where(and(eq(keyWorkspaces.workspaceId, workspace.id), inArray(keyWorkspaces.keyId, accountKeys))),
      db
        .delete(invitations)
        .where(and(eq(invitations.workspaceId, workspace.id), eq(invitations.createdBy, member.id))),
    ]);
    return { id: member.id, deleted: true as const };
  },
});

export const memberRoutes: Route[] = [list, setRole, remove];
