import { and, desc, eq, isNull, lt, not, notExists } from "drizzle-orm";
import * as z from "zod";
import { type Caller, findMembership, type Membership } from "../access/caller.ts";
import { changeRights } from "../access/change-rights.ts";
import type { Subject } from "../access/credential.ts";
import type { Role } from "../access/grants.ts";
import { type Guard, writeIf } from "../access/guard.ts";
import { apiKeys, members, users, workspaces } from "../access/tables.ts";
import { anyCaller, type InWorkspace, inWorkspace, signedIn } from "../http/access.ts";
import { type Access, type Call, type Route, route } from "../http/route.ts";
import { purgeDeletedWorkspace } from "../maintenance/purge.ts";
import { among, before, type Db, orConflict, type Statement } from "../platform/db.ts";
import { ApiError, notFound } from "../platform/errors.ts";
import { Deleted, Name, Timestamp, timestamp } from "../platform/fields.ts";
import { newId, parseId } from "../platform/ids.ts";
import { keyring } from "../platform/keyring.ts";
import { PageQuery, pageOf, toPage } from "../platform/pages.ts";
import { auditStatement } from "../usage/audit.ts";
import { signupMode } from "./enrol.ts";
import { roomForWorkspace } from "./joining.ts";
import { LIMITS } from "./limits.ts";
import {
  accountStatements,
  draftWorkspace,
  isSystemKeyOf,
  type WorkspaceRow,
  workspaceStatements,
} from "./provision.ts";
import { RoleName } from "./roles.ts";

const PATH = "/api/v1/workspaces";
const HANDLE_TAKEN = "Another workspace has this handle.";

export const WorkspacePath = z.object({ workspace_id: z.string().describe("The workspace's id or handle.") });

const Handle = z
  .string()
  .regex(/^[a-z0-9][a-z0-9-]{1,62}$/, "must be 2 to 63 lower-case letters, digits and hyphens")
  .refine((handle) => parseId(handle) === null && handle !== "current", "is reserved");

const Fields = z.object({
  name: Name,
  handle: Handle.optional(),
  public_access: z.boolean().optional().describe("Off, no visitor reaches the workspace's public applications."),
});

const Workspace = z
  .object({
    id: z.string(),
    account_id: z.string(),
    handle: z.string(),
    name: z.string(),
    public_access: z.boolean(),
    role: RoleName.describe("The caller's."),
    created_at: Timestamp,
    updated_at: Timestamp,
  })
  .meta({ id: "Workspace" });

function present(row: WorkspaceRow, role: Role): z.output<typeof Workspace> {
  const { id, handle, name } = row;
  const times = { created_at: timestamp(row.createdAt), updated_at: timestamp(row.updatedAt) };
  return { id, account_id: row.accountId, handle, name, public_access: row.publicAccess, role, ...times };
}

async function read(db: Db, { id }: Membership): Promise<WorkspaceRow> {
  const row = await db.select().from(workspaces).where(eq(workspaces.id, id)).get();
  if (!row) throw notFound("Workspace");
  return row;
}

/** The system key is named apart, since it reaches workspaces that its owner does not. */
async function systemKeyOf(db: Db, accountId: string): Promise<Subject[]> {
  const keys = await db.select({ id: apiKeys.id }).from(apiKeys).where(isSystemKeyOf(accountId));
  return keys.map(({ id }): Subject => `key:${id}`);
}

/** A change that everyone in the workspace must see at once. */
async function changeForAll({ env, db, workspace }: Call & InWorkspace, statements: Statement[]): Promise<void> {
  const here = eq(members.workspaceId, workspace.id);
  const userIds = (await db.select({ id: members.userId }).from(members).where(here)).map(({ id }) => id);
  const subjects = [...userIds.map((id): Subject => `user:${id}`), ...(await systemKeyOf(db, workspace.accountId))];
  const newcomers = db
    .select()
    .from(members)
    .where(and(here, not(among(members.userId, userIds))));
  const joined = new ApiError("conflict", "Someone joined the workspace just now. Try again.");
  await changeRights(env, subjects, () =>
    orConflict(writeIf(db, [[notExists(newcomers), joined]], statements), HANDLE_TAKEN),
  );
}

function audit(db: Db, caller: Caller, workspace: Membership, event: string, details: object): Statement {
  return auditStatement(db, {
    // The record of a deletion belongs to the account, or it would go with the workspace.
    workspaceId: event === "deleted" ? null : workspace.id,
    accountId: workspace.accountId,
    actor: caller,
    action: `workspace.${event}`,
    targetType: "workspace",
    targetId: workspace.id,
    details: { name: workspace.name, ...details },
  });
}

const create = route({
  id: "createWorkspace",
  method: "POST",
  path: PATH,
  summary: "Create a workspace",
  description: "It goes in an account that the caller is an admin of. Where sign-up is open, others get a new account.",
  access: signedIn,
  body: Fields,
  response: Workspace,
  status: 201,
  async handle({ env, db, caller, body }) {
    const { userId, managedAccountIds: managed } = caller;
    const existing = managed.includes(caller.accountId) ? caller.accountId : managed[0];
    if (!existing && signupMode(env) !== "open") {
      throw new ApiError("forbidden", "Where sign-up is by invitation, only an account's admins create workspaces.");
    }
    const accountId = existing ?? newId();
    const row = draftWorkspace(accountId, userId, { ...body, publicAccess: body.public_access });
    const moveUser = db.update(users).set({ accountId }).where(eq(users.id, userId));
    const account = existing
      ? []
      : accountStatements(db, await keyring(env), accountId, { id: userId, name: caller.name }, moveUser);
    const inAccount = db.$count(workspaces, and(eq(workspaces.accountId, accountId), isNull(workspaces.deletedAt)));
    const full = new ApiError("unprocessable", `An account has at most ${LIMITS.workspaces} workspaces.`);
    const guards: Guard[] = [[lt(inAccount, LIMITS.workspaces), full], roomForWorkspace(db, userId)];
    await changeRights(env, [`user:${userId}`, ...(await systemKeyOf(db, accountId))], () =>
      orConflict(writeIf(db, guards, [...account, ...workspaceStatements(db, row, userId)]), HANDLE_TAKEN),
    );
    return present(row, "owner");
  },
});

const list = route({
  id: "listWorkspaces",
  method: "GET",
  path: PATH,
  summary: "List the workspaces that the caller reaches",
  query: PageQuery,
  access: anyCaller,
  response: pageOf(Workspace),
  async handle({ db, caller, query }) {
    const ids = caller.workspaces.map(({ id }) => id);
    const rows = await db
      .select()
      .from(workspaces)
      .where(and(among(workspaces.id, ids), before(workspaces.id, query.cursor)))
      .orderBy(desc(workspaces.id))
      .limit(query.limit + 1);
    return toPage(rows, query.limit, (row) => present(row, findMembership(caller, row.id)?.role ?? "viewer"));
  },
});

const get = route({
  id: "getWorkspace",
  method: "GET",
  path: `${PATH}/{workspace_id}`,
  summary: "Get a workspace",
  params: WorkspacePath,
  access: inWorkspace(),
  response: Workspace,
  handle: async ({ db, workspace }) => present(await read(db, workspace), workspace.role),
});

const update = route({
  id: "updateWorkspace",
  method: "PATCH",
  path: `${PATH}/{workspace_id}`,
  summary: "Rename a workspace, or switch its public access",
  params: WorkspacePath,
  access: inWorkspace("members:update"),
  body: Fields.partial(),
  response: Workspace,
  async handle(call) {
    const { db, caller, workspace, body } = call;
    const row = await read(db, workspace);
    const { public_access: publicAccess, ...names } = body;
    const changes = { ...names, ...(publicAccess !== undefined && { publicAccess }), updatedAt: Date.now() };
    await changeForAll(call, [
      db
        .update(workspaces)
        .set(changes)
        .where(and(eq(workspaces.id, workspace.id), isNull(workspaces.deletedAt))),
      audit(db, caller, workspace, "updated", { changes: body }),
    ]);
    return present({ ...row, ...changes }, workspace.role);
  },
});

const asOwner: Access<unknown, InWorkspace> = {
  credential: "any",
  grant: "members:delete",
  async resolve(input) {
    const granted = await inWorkspace().resolve(input);
    if (granted.caller.keyId === null && granted.workspace.role === "owner") return granted;
    throw new ApiError("forbidden", "Only a signed-in owner may delete a workspace.");
  },
};

const remove = route({
  id: "deleteWorkspace",
  method: "DELETE",
  path: `${PATH}/{workspace_id}`,
  summary: "Delete a workspace and all that it holds",
  params: WorkspacePath,
  access: asOwner,
  response: Deleted,
  async handle(call) {
    const { env, db, caller, workspace } = call;
    // No handle can look like an id, so this frees the old one at once.
    const gone = { deletedAt: Date.now(), handle: workspace.id, publicAccess: false };
    await changeForAll(call, [
      db.update(workspaces).set(gone).where(eq(workspaces.id, workspace.id)),
      audit(db, caller, workspace, "deleted", {}),
    ]);
    call.waitUntil(purgeDeletedWorkspace(env, workspace.id));
    return { id: workspace.id, deleted: true as const };
  },
});

export const workspaceRoutes: Route[] = [create, list, get, update, remove];
