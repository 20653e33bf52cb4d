import { and, desc } from "drizzle-orm";
import * as z from "zod";
import { SCOPES } from "../../access/grants.ts";
import { DAY_MS } from "../../access/meter.ts";
import { readSpend } from "../../access/spend.ts";
import { keyWorkspaces } from "../../access/tables.ts";
import { applications } from "../../applications/tables.ts";
import { type Route, route } from "../../http/route.ts";
import { among, before, type Db } from "../../platform/db.ts";
import { ApiError } from "../../platform/errors.ts";
import { Description, Name, Timestamp, timestamp } from "../../platform/fields.ts";
import { Id } from "../../platform/ids.ts";
import { PageQuery, pageOf, toPage } from "../../platform/pages.ts";
import { brokenRule } from "../../platform/validation.ts";
import { Budget } from "../../usage/budget.ts";
import { KeyPath, keysInWorkspace, onKey } from "../authority.ts";
import { revokeKey, rotateKey, updateKey } from "../change.ts";
import { createKey, type IssuedKey, type KeySettings } from "../create.ts";
import { isActive, type Key, keysOfWorkspace } from "../find.ts";
import { LIMITS } from "../limits.ts";
import { fromScopes, Permissions, permissionsOf, updatedByScopes } from "../rights.ts";

const PATH = "/api/v1/api-keys";

const ApiKey = z
  .object({
    id: z.string(),
    name: z.string(),
    description: z.string().nullable(),
    kind: z.enum(["workspace", "account", "system"]),
    start: z.string().nullable().describe("The first characters of a `nai-` token."),
    workspace_id: z.string().nullable().describe("Null for an account key."),
    user_id: z.string(),
    scopes: z.array(z.enum(SCOPES)),
    permissions: z.record(z.string(), z.array(z.string())).nullable(),
    rate_limit: z.number(),
    budget: Budget.nullable(),
    application_ids: z.array(z.string()).nullable(),
    expires_at: Timestamp.nullable(),
    grace_until: Timestamp.nullable().describe("Until when the token before the last rotation still works."),
    is_active: z.boolean(),
    usage_count: z.number(),
    last_used_at: Timestamp.nullable(),
    created_at: Timestamp,
    updated_at: Timestamp,
    revoked_at: Timestamp.nullable(),
  })
  .meta({ id: "ApiKey" });

const IssuedApiKey = ApiKey.extend({ key: z.string().describe("Shown only this once.") }).meta({ id: "IssuedApiKey" });

const Settings = z.object({
  description: Description.nullish(),
  scopes: z.array(z.enum(SCOPES)).max(16).nullish().describe("None at creation means full access."),
  permissions: Permissions.nullish(),
  rate_limit: z.number().int().min(1).max(LIMITS.rateLimit).optional().describe("Requests a minute; 100 by default."),
  budget: Budget.nullish(),
  application_ids: z.array(Id).min(1).max(LIMITS.boundApplications).nullish(),
  expires_in_days: z.number().positive().max(LIMITS.keyLifetimeDays).nullish(),
  expires_at: z.iso.datetime({ offset: true }).nullish(),
});

export const Rotation = z.object({
  grace_seconds: z.number().int().min(0).max(LIMITS.graceSeconds).optional().describe("Keeps the old token this long."),
});

function present(key: Key): z.output<typeof ApiKey> {
  const accountKind = key.system ? "system" : "account";
  return {
    id: key.id,
    name: key.name,
    description: key.description,
    kind: key.workspaceId ? "workspace" : accountKind,
    start: key.start,
    workspace_id: key.workspaceId,
    user_id: key.userId,
    scopes: key.rights.scopes,
    permissions: permissionsOf(key.rights),
    rate_limit: key.rateLimit,
    budget: key.budget,
    application_ids: key.applicationIds,
    expires_at: timestamp(key.expiresAt),
    grace_until: timestamp(key.graceUntil && key.graceUntil > Date.now() ? key.graceUntil : null),
    is_active: isActive(key),
    usage_count: key.usageCount,
    last_used_at: timestamp(key.lastUsedAt),
    created_at: timestamp(key.createdAt),
    updated_at: timestamp(key.updatedAt),
    revoked_at: timestamp(key.revokedAt),
  };
}

function presentIssued({ key, token }: IssuedKey): z.output<typeof IssuedApiKey> {
  return { ...present(key), key: token };
}

function settingsOf(body: z.output<typeof Settings>, current?: Key): Partial<KeySettings> {
  const { description, budget, rate_limit: rateLimit, application_ids: applicationIds } = body;
  return { description, budget, rateLimit, applicationIds, expiresAt: expiryOf(body, current) };
}

function expiryOf(
  { expires_in_days, expires_at }: z.output<typeof Settings>,
  current?: Key,
): number | null | undefined {
  const now = Date.now();
  if (expires_in_days) return now + Math.ceil(expires_in_days * DAY_MS);
  if (typeof expires_at !== "string") return expires_at;
  const time = Date.parse(expires_at);
  if (time === current?.expiresAt || (time > now && time <= now + LIMITS.keyLifetimeDays * DAY_MS)) return time;
  throw brokenRule({ path: ["expires_at"], message: `must be within the next ${LIMITS.keyLifetimeDays} days` });
}

/** Ids that the key already has are let be, so that deleting an application does not freeze its keys. */
async function requireApplications(db: Db, workspaceIds: string[], ids: string[], held: string[] = []): Promise<void> {
  const added = ids.filter((id) => !held.includes(id));
  if (added.length === 0) return;
  const found = await db
    .select({ id: applications.id })
    .from(applications)
    .where(and(among(applications.id, added), among(applications.workspaceId, workspaceIds)));
  const missing = added.find((wanted) => !found.some(({ id }) => id === wanted));
  if (!missing) return;
  throw brokenRule({
    path: ["application_ids", ids.indexOf(missing)],
    message: "is not an application of this workspace",
  });
}

const create = route({
  id: "createApiKey",
  method: "POST",
  path: PATH,
  summary: "Create an API key",
  access: keysInWorkspace("keys:create"),
  body: Settings.extend({ name: Name, workspace_id: z.string().optional() }),
  response: IssuedApiKey,
  status: 201,
  async handle({ env, db, caller, workspace, body }) {
    await requireApplications(db, [workspace.id], body.application_ids ?? []);
    const place = { accountId: workspace.accountId, reach: workspace.id };
    const wanted = {
      ...settingsOf(body),
      ...place,
      name: body.name,
      rights: fromScopes(body.scopes, body.permissions),
    };
    return presentIssued(await createKey(env, caller, "opaque", wanted));
  },
});

const list = route({
  id: "listApiKeys",
  method: "GET",
  path: PATH,
  summary: "List the keys that reach a workspace, revoked ones included",
  query: PageQuery.extend({ workspace_id: z.string().optional() }),
  access: keysInWorkspace("keys:read"),
  response: pageOf(ApiKey),
  async handle({ db, workspace, query: { limit, cursor } }) {
    const { keyId } = keyWorkspaces;
    const selection = { where: before(keyId, cursor), order: desc(keyId), limit: limit + 1 };
    return toPage(await keysOfWorkspace(db, workspace.id, selection), limit, present);
  },
});

const get = route({
  id: "getApiKey",
  method: "GET",
  path: `${PATH}/{id}`,
  summary: "Get an API key",
  params: KeyPath,
  access: onKey("keys:read", "workspace", { revoked: true }),
  response: ApiKey.extend({ spent_usd: z.number().nullable().describe("Of the budget, in its current period.") }),
  async handle({ env, key }) {
    const spent =
      key.budget && key.revokedAt === null && (await readSpend(env, `key:${key.id}`)).usd[key.budget.period];
    return { ...present(key), spent_usd: typeof spent === "number" ? spent : null };
  },
});

const update = route({
  id: "updateApiKey",
  method: "PATCH",
  path: `${PATH}/{id}`,
  summary: "Change an API key",
  description: "New `scopes` replace the key's `permissions` too, unless those are sent as well.",
  params: KeyPath,
  access: onKey("keys:update", "workspace", { revoked: true }),
  body: Settings.extend({
    name: Name.optional(),
    is_active: z.boolean().optional().describe("False revokes the key."),
  }),
  response: ApiKey,
  async handle(call) {
    const { key, body } = call;
    if (body.is_active === false && isActive(key)) return present(await revokeKey(call));
    if (body.is_active && key.revokedAt !== null) throw new ApiError("conflict", "A revoked key stays revoked.");
    await requireApplications(call.db, key.workspaceIds, body.application_ids ?? [], key.applicationIds ?? []);
    const rights = updatedByScopes(key.rights, body);
    return present(await updateKey(call, { ...settingsOf(body, key), name: body.name, rights }));
  },
});

const rotate = route({
  id: "rotateApiKey",
  method: "POST",
  path: `${PATH}/{id}/rotate`,
  summary: "Replace an API key's token",
  params: KeyPath,
  access: onKey("keys:update", "workspace", { revoked: true }),
  body: Rotation,
  response: IssuedApiKey,
  handle: async (call) => presentIssued(await rotateKey(call, "opaque", call.body.grace_seconds)),
});

const revoke = route({
  id: "revokeApiKey",
  method: "DELETE",
  path: `${PATH}/{id}`,
  summary: "Revoke an API key",
  params: KeyPath,
  access: onKey("keys:delete_own", "workspace", { revoked: true }),
  response: ApiKey,
  handle: async (call) => present(await revokeKey(call)),
});

export const nativeRoutes: Route[] = [create, list, get, update, rotate, revoke];
