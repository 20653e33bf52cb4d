import { and, desc, eq, inArray, isNull, or, type SQL } from "drizzle-orm";
import * as z from "zod";
import { changeRights } from "../access/change-rights.ts";
import { accountAdmins, accounts, members, users, workspaces } from "../access/tables.ts";
import { anyCaller, inWorkspace } from "../http/access.ts";
import {
  AccountMetadata,
  ListQuery,
  listOf,
  listOrder,
  listWhere,
  presentAccountMetadata,
  toList,
} from "../http/resource.ts";
import { type Access, type Call, type Identity, type Route, route } from "../http/route.ts";
import { chooseAccount, inAccount } from "../keys/authority.ts";
import { listResourceWorkspaces, ResourceWorkspace } from "../keys/dialects/account.ts";
import { findKey } from "../keys/find.ts";
import { Profile, presentProfile } from "../keys/profiles.ts";
import { among, atomically, before, type Db, type Statement } from "../platform/db.ts";
import { ApiError, notFound } from "../platform/errors.ts";
import { Deleted } from "../platform/fields.ts";
import { Id } from "../platform/ids.ts";
import { PageQuery, pageOf, toPage } from "../platform/pages.ts";
import { auditStatement } from "../usage/audit.ts";

type InAccount = Identity & { accountId: string };

const ADMINS = "/api/v1/account/admins";
const AdminPath = z.object({ user_id: Id });
const Admin = z.object({ id: z.string(), email: z.string(), name: z.string() }).meta({ id: "AccountAdmin" });
const PERSON = { id: users.id, email: users.email, name: users.name };

/** Members of the account's workspaces, and its admins. */
function isPersonOf(db: Db, accountId: string): SQL | undefined {
  const joined = db
    .select({ id: members.userId })
    .from(workspaces)
    .innerJoin(members, eq(members.workspaceId, workspaces.id))
    .where(and(eq(workspaces.accountId, accountId), isNull(workspaces.deletedAt)));
  const admins = db
    .select({ id: accountAdmins.userId })
    .from(accountAdmins)
    .where(eq(accountAdmins.accountId, accountId));
  return or(inArray(users.id, joined), inArray(users.id, admins));
}

async function findAccount(db: Db, accountId: string): Promise<typeof accounts.$inferSelect> {
  const account = await db.select().from(accounts).where(eq(accounts.id, accountId)).get();
  if (!account) throw notFound("Account");
  return account;
}

const getAccount = route({
  id: "getAccount",
  method: "GET",
  path: "/v1/account",
  summary: "Get the caller's account",
  access: anyCaller,
  response: z.object({ metadata: AccountMetadata, spec: z.object({}) }).meta({ id: "Account" }),
  async handle(call) {
    const account = await findAccount(call.db, chooseAccount(call.caller, call));
    const described = { ...account, createdByKey: null, updatedAt: account.createdAt };
    return { metadata: presentAccountMetadata("account", described, account.id), spec: {} };
  },
});

const listProfiles = route({
  id: "listProfiles",
  method: "GET",
  path: "/v1/account/profiles",
  summary: "List the people of the account",
  description: "An account key sees the members of the workspaces that it reaches.",
  query: ListQuery,
  access: inAccount("members:read"),
  response: listOf(Profile),
  async handle({ db, caller, accountId, query }) {
    const reached = db
      .select({ id: members.userId })
      .from(members)
      .where(
        among(
          members.workspaceId,
          caller.workspaces.map(({ id }) => id),
        ),
      );
    const visible = caller.keyId
      ? or(eq(users.id, caller.userId), inArray(users.id, reached))
      : isPersonOf(db, accountId);
    const rows = await db
      .select()
      .from(users)
      .where(and(visible, listWhere(users, query)))
      .orderBy(listOrder(users.id, query))
      .limit(query.limit + 1);
    return toList(rows, query.limit, (user) => presentProfile("USER", user, accountId));
  },
});

const whoami = route({
  id: "whoami",
  method: "GET",
  path: "/v1/whoami",
  summary: "Get the caller's profile",
  access: anyCaller,
  response: Profile,
  async handle({ db, caller: { keyId, userId, accountId } }) {
    const self = keyId ? await findKey(db, keyId) : await db.select().from(users).where(eq(users.id, userId)).get();
    if (!self) throw notFound("Profile");
    return presentProfile(keyId ? "API_KEY" : "USER", self, accountId);
  },
});

const listWorkspaces = route({
  id: "listResourceWorkspaces",
  method: "GET",
  path: "/v1/workspaces",
  summary: "List the workspaces that the caller reaches",
  query: ListQuery,
  access: anyCaller,
  response: listOf(ResourceWorkspace),
  handle: ({ db, caller, query }) =>
    listResourceWorkspaces(
      db,
      caller.workspaces.map(({ id }) => id),
      query,
    ),
});

const currentWorkspace = route({
  id: "getCurrentWorkspace",
  method: "GET",
  path: "/v1/workspaces/current",
  summary: "Get the workspace that the caller works in",
  access: inWorkspace(),
  response: ResourceWorkspace,
  async handle({ db, workspace }) {
    const [current] = (await listResourceWorkspaces(db, [workspace.id], ListQuery.parse({}))).items;
    if (!current) throw notFound("Workspace");
    return current;
  },
});

/** No key appoints an admin: that would outlast the key. */
const adminInPerson: Access<unknown, InAccount> = { ...inAccount("members:update"), credential: "user" };

const listAdmins = route({
  id: "listAccountAdmins",
  method: "GET",
  path: ADMINS,
  summary: "List the account's admins",
  query: PageQuery,
  access: adminInPerson,
  response: pageOf(Admin),
  async handle({ db, accountId, query }) {
    const rows = await db
      .select(PERSON)
      .from(accountAdmins)
      .innerJoin(users, eq(users.id, accountAdmins.userId))
      .where(and(eq(accountAdmins.accountId, accountId), before(accountAdmins.userId, query.cursor)))
      .orderBy(desc(accountAdmins.userId))
      .limit(query.limit + 1);
    return toPage(rows, query.limit, (admin) => admin);
  },
});

async function changeAdmin(
  { env, db, caller, accountId }: Call & InAccount,
  userId: string,
  event: "appointed" | "dismissed",
  change: Statement,
): Promise<z.output<typeof Admin>> {
  const person = await db
    .select(PERSON)
    .from(users)
    .where(and(eq(users.id, userId), isPersonOf(db, accountId)))
    .get();
  if (!person) throw notFound("Member");
  const audit = auditStatement(db, {
    workspaceId: null,
    accountId,
    actor: caller,
    action: `account_admin.${event}`,
    targetType: "user",
    targetId: userId,
    details: { email: person.email },
  });
  await changeRights(env, [`user:${userId}`], () => atomically(db, [change, audit]));
  return person;
}

const appoint = route({
  id: "appointAccountAdmin",
  method: "PUT",
  path: `${ADMINS}/{user_id}`,
  summary: "Make a member an admin of the account",
  params: AdminPath,
  access: adminInPerson,
  response: Admin,
  handle(call) {
    const admin = { accountId: call.accountId, userId: call.params.user_id };
    return changeAdmin(
      call,
      admin.userId,
      "appointed",
      call.db.insert(accountAdmins).values(admin).onConflictDoNothing(),
    );
  },
});

const dismiss = route({
  id: "dismissAccountAdmin",
  method: "DELETE",
  path: `${ADMINS}/{user_id}`,
  summary: "Dismiss an admin of the account",
  params: AdminPath,
  access: adminInPerson,
  response: Deleted,
  async handle(call) {
    const { db, accountId, params } = call;
    if ((await findAccount(db, accountId)).createdBy === params.user_id) {
      throw new ApiError("conflict", "The account's creator is always one of its admins.");
    }
    const appointment = and(eq(accountAdmins.accountId, accountId), eq(accountAdmins.userId, params.user_id));
    await changeAdmin(call, params.user_id, "dismissed", db.delete(accountAdmins).where(appointment));
    return { id: params.user_id, deleted: true as const };
  },
});

export const accountRoutes: Route[] = [
  getAccount,
  listProfiles,
  whoami,
  listWorkspaces,
  currentWorkspace,
  listAdmins,
  appoint,
  dismiss,
];
