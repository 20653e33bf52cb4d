import { and, desc } from "drizzle-orm";
import * as z from "zod";
import { TOKEN_PREFIX } from "../../access/key-token.ts";
import { DAY_MS } from "../../access/meter.ts";
import { keyWorkspaces } from "../../access/tables.ts";
import { chooseWorkspace, identified } from "../../http/access.ts";
import { type Access, type Route, route } from "../../http/route.ts";
import { before } from "../../platform/db.ts";
import { notFound } from "../../platform/errors.ts";
import { Name, Timestamp, timestamp } from "../../platform/fields.ts";
import { Id } from "../../platform/ids.ts";
import { LIMITS as PLATFORM_LIMITS } from "../../platform/limits.ts";
import { PageQuery, toPage } from "../../platform/pages.ts";
import { keysInWorkspace, type OnKey, onKey } from "../authority.ts";
import { revokeKey } from "../change.ts";
import { createKey, type IssuedKey } from "../create.ts";
import { isActive, isLive, type Key, keysOfWorkspace } from "../find.ts";
import { LIMITS } from "../limits.ts";
import { AssignableRole, fromRole, KeyRole, Permissions, permissionsOf, roleOf } from "../rights.ts";

const PATH = "/api/v1/workspaces/{workspace_id}/api-keys";
const InPath = z.object({ workspace_id: z.string().describe("The workspace's handle or id.") });

const RoleKey = z
  .object({
    id: z.string(),
    name: z.string(),
    start: z.string().nullable(),
    prefix: z.string().nullable(),
    enabled: z.boolean(),
    role: KeyRole,
    permissions: z.record(z.string(), z.array(z.string())).nullable(),
    createdAt: Timestamp,
    updatedAt: Timestamp,
    expiresAt: Timestamp.nullable(),
    lastRequest: Timestamp.nullable(),
  })
  .meta({ id: "RoleKey" });

export const IssuedRoleKey = z.object({ key: z.string(), apiKey: RoleKey }).meta({ id: "IssuedRoleKey" });

function present(key: Key): z.output<typeof RoleKey> {
  return {
    id: key.id,
    name: key.name,
    start: key.start,
    prefix: key.start && TOKEN_PREFIX,
    enabled: isActive(key),
    role: roleOf(key.rights),
    permissions: permissionsOf(key.rights),
    createdAt: timestamp(key.createdAt),
    updatedAt: timestamp(key.updatedAt),
    expiresAt: timestamp(key.expiresAt),
    lastRequest: timestamp(key.lastUsedAt),
  };
}

export function presentIssuedRoleKey({ key, token }: IssuedKey): z.output<typeof IssuedRoleKey> {
  return { key: token, apiKey: present(key) };
}

const create = route({
  id: "createRoleKey",
  method: "POST",
  path: PATH,
  summary: "Create a workspace key with a role",
  description: "Its rights are the role's and the permissions together. With neither, the role is admin.",
  params: InPath,
  access: keysInWorkspace("keys:create", "user"),
  body: z.object({
    name: Name,
    role: AssignableRole.optional(),
    permissions: Permissions.optional(),
    expiresInMs: z
      .number()
      .int()
      .positive()
      .max(LIMITS.keyLifetimeDays * DAY_MS)
      .optional(),
  }),
  response: IssuedRoleKey,
  status: 201,
  async handle({ env, caller, workspace, body }) {
    const issued = await createKey(env, caller, "opaque", {
      name: body.name,
      rights: fromRole(body.role, body.permissions),
      expiresAt: body.expiresInMs && Date.now() + body.expiresInMs,
      accountId: workspace.accountId,
      reach: workspace.id,
    });
    return presentIssuedRoleKey(issued);
  },
});

const list = route({
  id: "listRoleKeys",
  method: "GET",
  path: PATH,
  summary: "List a workspace's keys with their roles",
  params: InPath,
  query: PageQuery.extend({ limit: PageQuery.shape.limit.unwrap().default(PLATFORM_LIMITS.pageSize) }),
  access: keysInWorkspace("keys:read", "user"),
  response: z.object({ items: z.array(RoleKey), nextCursor: z.string().nullable() }),
  async handle({ db, workspace, query: { limit, cursor } }) {
    const { keyId } = keyWorkspaces;
    const selection = { where: and(isLive, before(keyId, cursor)), order: desc(keyId), limit: limit + 1 };
    const page = toPage(await keysOfWorkspace(db, workspace.id, selection), limit, present);
    return { items: page.items, nextCursor: page.next_cursor };
  },
});

const keyInPath: Access<{ id: string }, OnKey> = {
  credential: "user",
  grant: "keys:delete_own",
  async resolve(input) {
    const workspace = chooseWorkspace(identified(input).caller, input);
    const granted = await onKey("keys:delete_own", "workspace").resolve(input);
    if (!granted.key.workspaceIds.includes(workspace.id)) throw notFound("API key");
    return granted;
  },
};

const remove = route({
  id: "deleteRoleKey",
  method: "DELETE",
  path: `${PATH}/{id}`,
  summary: "Revoke a workspace's key",
  params: InPath.extend({ id: Id }),
  access: keyInPath,
  response: z.object({ id: z.string(), deleted: z.literal(true) }),
  handle: async (call) => ({ id: (await revokeKey(call)).id, deleted: true as const }),
});

export const roleRoutes: Route[] = [create, list, remove];
