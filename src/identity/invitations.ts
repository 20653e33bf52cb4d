import { and, desc, eq, gt, lt } from "drizzle-orm";
import * as z from "zod";
import { changeRights } from "../access/change-rights.ts";
import { writeIf } from "../access/guard.ts";
import { DAY_MS } from "../access/meter.ts";
import { anyone, type InWorkspace, inWorkspace, onResource, signedIn } from "../http/access.ts";
import { type Route, route } from "../http/route.ts";
import { randomToken, sha256 } from "../platform/crypto.ts";
import { atomically, before, type Db, type Statement } from "../platform/db.ts";
import { ApiError } from "../platform/errors.ts";
import { Deleted, Timestamp, timestamp } from "../platform/fields.ts";
import { Id, newId } from "../platform/ids.ts";
import { PageQuery, pageOf, toPage } from "../platform/pages.ts";
import { auditStatement } from "../usage/audit.ts";
import { announceMember, BAD_INVITATION, findInvitation, type Invitation, joining } from "./joining.ts";
import { LIMITS } from "./limits.ts";
import { GivenRole, RoleName, requireAssignable } from "./roles.ts";
import { invitations } from "./tables.ts";
import { WorkspacePath } from "./workspaces.ts";

type Row = typeof invitations.$inferSelect;

const PATH = "/api/v1/workspaces/{workspace_id}/invitations";
const TokenPath = z.object({ token: z.string() });

const OpenInvitation = z
  .object({ id: z.string(), role: RoleName, created_by: z.string(), created_at: Timestamp, expires_at: Timestamp })
  .meta({ id: "Invitation" });

const Offer = z
  .object({
    workspace: z.object({ id: z.string(), handle: z.string(), name: z.string() }),
    role: RoleName,
    expires_at: Timestamp,
  })
  .meta({ id: "InvitationOffer" });

function present({ id, role, createdBy, createdAt, expiresAt }: Row): z.output<typeof OpenInvitation> {
  return { id, role, created_by: createdBy, created_at: timestamp(createdAt), expires_at: timestamp(expiresAt) };
}

function presentOffer({ workspace: { id, handle, name }, role, expiresAt }: Invitation): z.output<typeof Offer> {
  return { workspace: { id, handle, name }, role, expires_at: timestamp(expiresAt) };
}

function audit(db: Db, { caller, workspace }: InWorkspace, event: string, { id, role }: Row): Statement {
  const place = { workspaceId: workspace.id, accountId: workspace.accountId };
  const target = { action: `invitation.${event}`, targetType: "invitation", targetId: id };
  return auditStatement(db, { ...place, actor: caller, ...target, details: { role } });
}

async function requireInvitation(env: Env, token: string): Promise<Invitation> {
  const invitation = await findInvitation(env, token);
  if (!invitation) throw new ApiError("not_found", BAD_INVITATION);
  return invitation;
}

const create = route({
  id: "createInvitation",
  method: "POST",
  path: PATH,
  summary: "Invite one person to a workspace",
  params: WorkspacePath,
  access: inWorkspace("members:create"),
  body: z.object({ role: GivenRole }),
  response: OpenInvitation.extend({ token: z.string().describe("Shown only this once."), url: z.string() }),
  status: 201,
  async handle(call) {
    const { db, request, caller, workspace, body } = call;
    requireAssignable(caller, workspace, body.role);
    const [token, now] = [randomToken(), Date.now()];
    const row: Row = {
      id: newId(),
      workspaceId: workspace.id,
      tokenHash: sha256(token),
      role: body.role,
      createdBy: caller.userId,
      createdByKey: caller.keyId,
      createdAt: now,
      expiresAt: now + LIMITS.invitationDays * DAY_MS,
    };
    const open = db.$count(invitations, and(eq(invitations.workspaceId, workspace.id), gt(invitations.expiresAt, now)));
    const full = new ApiError("unprocessable", `A workspace has at most ${LIMITS.invitations} open invitations.`);
    const statements = [db.insert(invitations).values(row), audit(db, call, "created", row)];
    await writeIf(db, [[lt(open, LIMITS.invitations), full]], statements);
    return { ...present(row), token, url: new URL(`/invite/${token}`, request.url).href };
  },
});

const list = route({
  id: "listInvitations",
  method: "GET",
  path: PATH,
  summary: "List a workspace's open invitations",
  params: WorkspacePath,
  query: PageQuery,
  access: inWorkspace("members:create"),
  response: pageOf(OpenInvitation),
  async handle({ db, workspace, query }) {
    const open = and(eq(invitations.workspaceId, workspace.id), gt(invitations.expiresAt, Date.now()));
    const rows = await db
      .select()
      .from(invitations)
      .where(and(open, before(invitations.id, query.cursor)))
      .orderBy(desc(invitations.id))
      .limit(query.limit + 1);
    return toPage(rows, query.limit, present);
  },
});

const withdraw = route({
  id: "deleteInvitation",
  method: "DELETE",
  path: `${PATH}/{id}`,
  summary: "Withdraw an invitation",
  params: WorkspacePath.extend({ id: Id }),
  access: onResource("members:create", "Invitation", (db, { id }: { id: string }) =>
    db.select().from(invitations).where(eq(invitations.id, id)).get(),
  ),
  response: Deleted,
  async handle(call) {
    const { db, resource } = call;
    const withdrawn = db.delete(invitations).where(eq(invitations.id, resource.id));
    await atomically(db, [withdrawn, audit(db, call, "withdrawn", resource)]);
    return { id: resource.id, deleted: true as const };
  },
});

const preview = route({
  id: "getInvitation",
  method: "GET",
  path: "/api/v1/invitations/{token}",
  summary: "See what an invitation offers",
  params: TokenPath,
  access: anyone,
  response: Offer,
  handle: async ({ env, params }) => presentOffer(await requireInvitation(env, params.token)),
});

const accept = route({
  id: "acceptInvitation",
  method: "POST",
  path: "/api/v1/invitations/{token}/accept",
  summary: "Join a workspace",
  params: TokenPath,
  access: signedIn,
  response: Offer,
  async handle({ env, db, caller, params, waitUntil }) {
    const invitation = await requireInvitation(env, params.token);
    const user = { id: caller.userId, email: caller.email, name: caller.name };
    const { guards, statements } = joining(db, invitation, user, new ApiError("not_found", BAD_INVITATION));
    await changeRights(env, [`user:${user.id}`], () => writeIf(db, guards, statements));
    waitUntil(announceMember(env, invitation, user));
    return presentOffer(invitation);
  },
});

export const invitationRoutes: Route[] = [create, list, withdraw, preview, accept];
