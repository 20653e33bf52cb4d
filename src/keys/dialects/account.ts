import { and, sql } from "drizzle-orm";
import * as z from "zod";
import { type Caller, findMembership, type Membership } from "../../access/caller.ts";
import { apiKeys, workspaces } from "../../access/tables.ts";
import {
  AccountMetadata,
  type List,
  ListQuery,
  listOf,
  listOrder,
  listWhere,
  presentAccountMetadata,
  toList,
} from "../../http/resource.ts";
import { type Route, route } from "../../http/route.ts";
import { among, type Db } from "../../platform/db.ts";
import { ApiError } from "../../platform/errors.ts";
import { covers, inAccount, KeyPath, onKey } from "../authority.ts";
import { grantWorkspace, requireGrantable, withdrawWorkspace } from "../change.ts";
import { createKey } from "../create.ts";
import { type Key, keysOfAccount } from "../find.ts";
import { LIMITS } from "../limits.ts";
import { NewResourceKey, oneKeyRoutes, wantedKey } from "./resource.ts";
import { keyPresenter, presentIssuedKey, presentResourceKey, ResourceKey } from "./resource-key.ts";

const PATH = "/v1/account/api_keys";
const SCAN_SIZE = 500;
const SCANS = 10;

export const ResourceWorkspace = z
  .object({ metadata: AccountMetadata, spec: z.object({ handle: z.string() }), status: z.literal("STATUS_ENABLED") })
  .meta({ id: "ResourceWorkspace" });

type ResourceWorkspace = z.output<typeof ResourceWorkspace>;

export async function listResourceWorkspaces(
  db: Db,
  ids: string[],
  query: ListQuery,
): Promise<List<ResourceWorkspace>> {
  const rows = await db
    .select()
    .from(workspaces)
    .where(and(among(workspaces.id, ids), listWhere(workspaces, query)))
    .orderBy(listOrder(workspaces.id, query))
    .limit(query.limit + 1);
  return toList(rows, query.limit, (row) => ({
    metadata: presentAccountMetadata("workspace", { ...row, createdByKey: null }, row.accountId),
    spec: { handle: row.handle },
    status: "STATUS_ENABLED",
  }));
}

function reach(caller: Caller, reference: string): Membership {
  const workspace = findMembership(caller, reference);
  if (!workspace) throw new ApiError("forbidden", "You do not have access to this workspace.");
  return workspace;
}

/**
 * An account key sees only the keys that it covers. SQL can weigh their workspaces but not their rights, so
 * this reads on until the page is full. `scannedTo` is set when it stopped short.
 */
async function coveredKeys(
  db: Db,
  caller: Caller,
  query: ListQuery,
): Promise<{ keys: Key[]; scannedTo?: string | undefined }> {
  const within = sql`not exists (select 1 from api_key_workspaces g join workspaces w on w.id = g.workspace_id
    where g.key_id = api_keys.id and w.deleted_at is null
    and w.id not in (select value from json_each(${JSON.stringify(caller.workspaces.map(({ id }) => id))})))`;
  const keys: Key[] = [];
  let { cursor } = query;
  for (let scan = 0, limit = query.limit + 1; scan < SCANS; scan++, limit = SCAN_SIZE) {
    const where = and(within, listWhere(apiKeys, { ...query, cursor }));
    const rows = await keysOfAccount(db, caller.accountId, { where, order: listOrder(apiKeys.id, query), limit });
    keys.push(...rows.filter((key) => covers(caller, key.rights, key.workspaceIds)));
    if (rows.length < limit || keys.length > query.limit) return { keys: keys.slice(0, query.limit + 1) };
    cursor = rows.at(-1)?.id;
  }
  return { keys, scannedTo: cursor };
}

const create = route({
  id: "createAccountKey",
  method: "POST",
  path: PATH,
  summary: "Create an account key, with any number of workspaces",
  access: inAccount("keys:create"),
  body: NewResourceKey.extend({ initialWorkspaceIds: z.array(z.string()).max(LIMITS.initialWorkspaces).default([]) }),
  response: ResourceKey,
  handle({ env, db, caller, accountId, body }) {
    const granted = body.initialWorkspaceIds.map((reference) => reach(caller, reference));
    for (const workspace of granted) requireGrantable(caller, accountId, workspace);
    const wanted = { ...wantedKey(body), accountId, reach: [...new Set(granted.map(({ id }) => id))] };
    const origin = { userId: caller.userId, createdByKey: caller.keyId, workspaceIds: wanted.reach };
    return presentIssuedKey(db, origin, undefined, () => createKey(env, caller, "jwt", wanted));
  },
});

const list = route({
  id: "listAccountKeys",
  method: "GET",
  path: PATH,
  summary: "List the account's keys",
  query: ListQuery,
  access: inAccount("keys:read"),
  response: listOf(ResourceKey),
  async handle({ db, caller, accountId, query }) {
    const all = { where: listWhere(apiKeys, query), order: listOrder(apiKeys.id, query), limit: query.limit + 1 };
    const { keys, scannedTo } = caller.keyId
      ? await coveredKeys(db, caller, query)
      : { keys: await keysOfAccount(db, accountId, all) };
    const page = toList(keys, query.limit, await keyPresenter(db, keys, { withInfo: query.includeInfo }));
    return scannedTo ? { ...page, pagination: { nextCursor: scannedTo, next_cursor: scannedTo } } : page;
  },
});

const grant = route({
  id: "grantKeyWorkspace",
  method: "POST",
  path: `${PATH}/{id}/workspaces`,
  summary: "Let an account key reach a workspace",
  params: KeyPath,
  access: onKey("keys:update", "account"),
  body: z.object({ workspaceId: z.string().min(1) }),
  response: ResourceKey,
  async handle(call) {
    return presentResourceKey(call.db, await grantWorkspace(call, reach(call.caller, call.body.workspaceId)));
  },
});

const withdraw = route({
  id: "revokeKeyWorkspace",
  method: "DELETE",
  path: `${PATH}/{id}/workspaces/{workspace_id}`,
  summary: "Take a workspace away from an account key",
  params: KeyPath.extend({ workspace_id: z.string() }),
  access: onKey("keys:update", "account"),
  response: z.object({}),
  handle: (call) => withdrawWorkspace(call, reach(call.caller, call.params.workspace_id).id).then(() => ({})),
});

const listWorkspaces = route({
  id: "listKeyWorkspaces",
  method: "GET",
  path: `${PATH}/{id}/workspaces`,
  summary: "List the workspaces that a key reaches",
  params: KeyPath,
  query: ListQuery,
  access: onKey("keys:read", "account"),
  response: listOf(ResourceWorkspace),
  handle: ({ db, key, query }) => listResourceWorkspaces(db, key.workspaceIds, query),
});

export const accountKeyRoutes: Route[] = [
  create,
  list,
  ...oneKeyRoutes(PATH, "AccountKey", "account"),
  grant,
  withdraw,
  listWorkspaces,
];
