import { and, desc, eq, lt, or } from "drizzle-orm";
import * as z from "zod";
import { authoredBy, requireDelete } from "../access/caller.ts";
import type { Grant } from "../access/grants.ts";
import { writeIf } from "../access/guard.ts";
import { type InWorkspace, inWorkspace } from "../http/access.ts";
import { type Access, type Route, route } from "../http/route.ts";
import { atomically, before, type Db, orConflict, type Statement } from "../platform/db.ts";
import { ApiError, notFound } from "../platform/errors.ts";
import { Deleted, Timestamp, timestamp } from "../platform/fields.ts";
import { newId } from "../platform/ids.ts";
import { keyring } from "../platform/keyring.ts";
import { PageQuery, pageOf, toPage } from "../platform/pages.ts";
import { brokenRule } from "../platform/validation.ts";
import { auditStatement } from "../usage/audit.ts";
import { LIMITS } from "./limits.ts";
import { secrets } from "./tables.ts";

type Row = typeof secrets.$inferSelect;

const PATH = "/api/v1/workspaces/{workspace_id}/secrets";
const InPath = z.object({ workspace_id: z.string() });
const OnePath = InPath.extend({ id: z.string().describe("The secret's id or its name.") });

const Value = z.string().min(1).max(LIMITS.secretLength);
const Host = z
  .string()
  .toLowerCase()
  .max(260)
  .regex(
    /^((\*\.[a-z0-9_-]+\.)?[a-z0-9_-]+(\.[a-z0-9_-]+)*|\[[0-9a-f:]+\])(:\d{1,5})?$/,
    "must be a host such as api.example.com, api.example.com:8443 or *.example.com",
  );
const Hosts = z.array(Host).min(1).max(LIMITS.secretHosts).describe("The only hosts that the value is ever sent to.");

const Secret = z
  .object({
    id: z.string(),
    workspace_id: z.string(),
    name: z.string(),
    hosts: z.array(z.string()),
    created_at: Timestamp,
    updated_at: Timestamp,
  })
  .meta({ id: "Secret" });

function present(row: Row): z.output<typeof Secret> {
  const { id, name, hosts } = row;
  const times = { created_at: timestamp(row.createdAt), updated_at: timestamp(row.updatedAt) };
  return { id, workspace_id: row.workspaceId, name, hosts, ...times };
}

/** A name is unique only within its workspace, so the workspace is settled first. */
function onSecret(grant: Grant): Access<z.output<typeof OnePath>, InWorkspace & { secret: Row }> {
  const outer = inWorkspace(grant);
  return {
    ...outer,
    async resolve(input) {
      const granted = await outer.resolve(input);
      const { id } = input.params;
      const named = and(eq(secrets.workspaceId, granted.workspace.id), or(eq(secrets.id, id), eq(secrets.name, id)));
      const secret = await input.db.select().from(secrets).where(named).get();
      if (!secret) throw notFound("Secret");
      return { ...granted, secret };
    },
  };
}

function audit(db: Db, { caller, workspace }: InWorkspace, event: string, { id, name, hosts }: Row): Statement {
  return auditStatement(db, {
    workspaceId: workspace.id,
    accountId: workspace.accountId,
    actor: caller,
    action: `secret.${event}`,
    targetType: "secret",
    targetId: id,
    details: { name, hosts },
  });
}

const create = route({
  id: "createSecret",
  method: "POST",
  path: PATH,
  summary: "Store a secret for tools, HTTP nodes and plugins",
  params: InPath,
  access: inWorkspace("secrets:create"),
  body: z.object({
    name: z
      .string()
      .max(LIMITS.secretNameLength)
      .regex(/^\w+$/, "must be letters, digits and underscores")
      .describe("Used as `{{secrets.NAME}}`."),
    value: Value,
    hosts: Hosts,
  }),
  response: Secret,
  status: 201,
  async handle(call) {
    const { env, db, caller, workspace, body } = call;
    const [id, now] = [newId(), Date.now()];
    const row: Row = {
      id,
      workspaceId: workspace.id,
      name: body.name,
      hosts: body.hosts,
      sealedValue: (await keyring(env)).seal(body.value, `secret:${id}`),
      ...authoredBy(caller),
      createdAt: now,
      updatedAt: now,
    };
    const room = lt(db.$count(secrets, eq(secrets.workspaceId, workspace.id)), LIMITS.secrets);
    const full = new ApiError("unprocessable", `A workspace holds at most ${LIMITS.secrets} secrets.`);
    const written = writeIf(db, [[room, full]], [db.insert(secrets).values(row), audit(db, call, "created", row)]);
    await orConflict(written, "A secret with this name already exists in the workspace");
    return present(row);
  },
});

const list = route({
  id: "listSecrets",
  method: "GET",
  path: PATH,
  summary: "List secrets, without their values",
  params: InPath,
  query: PageQuery,
  access: inWorkspace("secrets:read"),
  response: pageOf(Secret),
  async handle({ db, workspace, query }) {
    const rows = await db
      .select()
      .from(secrets)
      .where(and(eq(secrets.workspaceId, workspace.id), before(secrets.id, query.cursor)))
      .orderBy(desc(secrets.id))
      .limit(query.limit + 1);
    return toPage(rows, query.limit, present);
  },
});

const get = route({
  id: "getSecret",
  method: "GET",
  path: `${PATH}/{id}`,
  summary: "Describe a secret, without its value",
  params: OnePath,
  access: onSecret("secrets:read"),
  response: Secret,
  handle: ({ secret }) => present(secret),
});

const update = route({
  id: "updateSecret",
  method: "PATCH",
  path: `${PATH}/{id}`,
  summary: "Replace a secret's value or hosts",
  description: "Adding a host needs the value again, so that nobody can have it sent to a server of their own.",
  params: OnePath,
  access: onSecret("secrets:update"),
  body: z.object({ value: Value.optional(), hosts: Hosts.optional() }),
  response: Secret,
  async handle(call) {
    const { env, db, secret, body } = call;
    const { value, hosts = secret.hosts } = body;
    if (value === undefined && hosts.some((host) => !secret.hosts.includes(host))) {
      throw brokenRule({ path: ["value"], message: "must be sent again when a host is added" });
    }
    // The value and its hosts are always written together, so that racing updates cannot mix them.
    const sealedValue = value ? (await keyring(env)).seal(value, `secret:${secret.id}`) : secret.sealedValue;
    const changes = { sealedValue, hosts, updatedAt: Date.now() };
    const row = { ...secret, ...changes };
    await atomically(db, [
      db.update(secrets).set(changes).where(eq(secrets.id, secret.id)),
      audit(db, call, "updated", row),
    ]);
    return present(row);
  },
});

const remove = route({
  id: "deleteSecret",
  method: "DELETE",
  path: `${PATH}/{id}`,
  summary: "Delete a secret",
  params: OnePath,
  access: onSecret("secrets:delete_own"),
  response: Deleted,
  async handle(call) {
    const { db, caller, workspace, secret } = call;
    requireDelete(caller, workspace, "secrets", secret);
    await atomically(db, [db.delete(secrets).where(eq(secrets.id, secret.id)), audit(db, call, "deleted", secret)]);
    return { id: secret.id, deleted: true as const };
  },
});

export const secretRoutes: Route[] = [create, list, get, update, remove];
