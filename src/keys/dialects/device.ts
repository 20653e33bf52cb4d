import { randomInt } from "node:crypto";
import { and, eq, exists, gt } from "drizzle-orm";
import * as z from "zod";
import { findMembership } from "../../access/caller.ts";
import type { Guard } from "../../access/guard.ts";
import { loadStanding } from "../../access/standing.ts";
import { anyone, signedIn } from "../../http/access.ts";
import { type Route, route } from "../../http/route.ts";
import { randomToken, sha256 } from "../../platform/crypto.ts";
import type { Db } from "../../platform/db.ts";
import { ApiError, notFound } from "../../platform/errors.ts";
import { Description, Name, Timestamp, timestamp } from "../../platform/fields.ts";
import { covers, requireCover, requireKeyGrant } from "../authority.ts";
import { createKey } from "../create.ts";
import { LIMITS } from "../limits.ts";
import { AssignableRole, fromRole, KeyRole, Permissions, permissionsOf, roleOf } from "../rights.ts";
import { deviceLogins } from "../tables.ts";
import { IssuedRoleKey, presentIssuedRoleKey } from "./role.ts";

type Row = typeof deviceLogins.$inferSelect;

const PATH = "/api/v1/agent/auth";
/** No vowels, so no words; and no digits to mistake for letters. */
const LETTERS = "BCDFGHJKLMNPQRSTVWXZ";

const CodePath = z.object({ user_code: z.string().describe("In any case, with or without its hyphen.") });

const DeviceLogin = z
  .object({
    userCode: z.string(),
    agentName: z.string(),
    agentDescription: z.string().nullable(),
    role: KeyRole,
    permissions: z.record(z.string(), z.array(z.string())).nullable(),
    status: z.enum(["pending", "approved", "denied", "expired"]),
    expiresAt: Timestamp,
  })
  .meta({ id: "DeviceLogin" });

function spellCode(typed: string): string {
  const letters = typed.toUpperCase().replace(/[\s-]/g, "");
  return `${letters.slice(0, 4)}-${letters.slice(4)}`;
}

function statusOf({ status, expiresAt }: Row): z.output<typeof DeviceLogin>["status"] {
  if (status === "denied") return status;
  if (status === "collected") return "approved";
  return expiresAt > Date.now() ? status : "expired";
}

function present(row: Row): z.output<typeof DeviceLogin> {
  const { userCode, agentName, agentDescription, rights } = row;
  const asked = { role: roleOf(rights), permissions: permissionsOf(rights) };
  return {
    userCode,
    agentName,
    agentDescription,
    ...asked,
    status: statusOf(row),
    expiresAt: timestamp(row.expiresAt),
  };
}

async function findByCode(db: Db, typed: string): Promise<Row> {
  const row = await db
    .select()
    .from(deviceLogins)
    .where(eq(deviceLogins.userCode, spellCode(typed)))
    .get();
  if (!row) throw notFound("Login request");
  return row;
}

async function decide(db: Db, { userCode }: Row, decision: Partial<Row>): Promise<z.output<typeof DeviceLogin>> {
  const open = and(eq(deviceLogins.status, "pending"), gt(deviceLogins.expiresAt, Date.now()));
  const [decided] = await db
    .update(deviceLogins)
    .set(decision)
    .where(and(eq(deviceLogins.userCode, userCode), open))
    .returning();
  if (!decided) throw new ApiError("conflict", "This login request has already been answered, or has expired.");
  return present(decided);
}

const start = route({
  id: "startDeviceLogin",
  method: "POST",
  path: `${PATH}/requests`,
  summary: "Ask a person for a key, as an agent or a command line",
  access: anyone,
  body: z.object({
    agentName: Name,
    agentDescription: Description.optional(),
    role: AssignableRole.optional(),
    permissions: Permissions.optional(),
  }),
  response: z.object({
    deviceCode: z.string().describe("Keep it secret: it collects the key."),
    userCode: z.string(),
    verificationUri: z.string(),
    verificationUriComplete: z.string(),
    expiresAt: Timestamp,
    intervalSeconds: z.number(),
  }),
  status: 201,
  async handle({ db, request, body }) {
    const deviceCode = randomToken();
    const expiresAt = Date.now() + LIMITS.deviceLoginSeconds * 1000;
    const { agentName, agentDescription } = body;
    const row = { agentName, agentDescription, rights: fromRole(body.role, body.permissions), expiresAt };
    for (;;) {
      const userCode = spellCode(Array.from({ length: 8 }, () => LETTERS[randomInt(LETTERS.length)]).join(""));
      const { meta } = await db
        .insert(deviceLogins)
        .values({ ...row, userCode, deviceHash: sha256(deviceCode), status: "pending" })
        .onConflictDoNothing();
      if (meta.changes === 0) continue;
      const verificationUri = new URL("/device", request.url).href;
      const links = { verificationUri, verificationUriComplete: `${verificationUri}?code=${userCode}` };
      return { deviceCode, userCode, ...links, expiresAt: timestamp(expiresAt), intervalSeconds: 5 };
    }
  },
});

const get = route({
  id: "getDeviceLogin",
  method: "GET",
  path: `${PATH}/requests/{user_code}`,
  summary: "See what a device asks for",
  params: CodePath,
  access: anyone,
  response: DeviceLogin,
  handle: async ({ db, params }) => present(await findByCode(db, params.user_code)),
});

const approve = route({
  id: "approveDeviceLogin",
  method: "POST",
  path: `${PATH}/requests/{user_code}/approve`,
  summary: "Give a device a key to one workspace",
  params: CodePath,
  access: signedIn,
  body: z.object({
    workspaceHandle: z.string().min(1),
    role: AssignableRole.optional().describe("Gives this role alone, in place of what the device asked for."),
  }),
  response: DeviceLogin,
  async handle({ db, caller, params, body }) {
    const row = await findByCode(db, params.user_code);
    const workspace = findMembership(caller, body.workspaceHandle);
    if (!workspace) throw notFound("Workspace");
    const rights = body.role ? fromRole(body.role) : row.rights;
    requireKeyGrant(caller, workspace, "keys:create");
    requireCover(caller, rights, [workspace.id]);
    return decide(db, row, { status: "approved", rights, approvedBy: caller.userId, approvedFor: workspace.id });
  },
});

const deny = route({
  id: "denyDeviceLogin",
  method: "POST",
  path: `${PATH}/requests/{user_code}/deny`,
  summary: "Refuse a device",
  params: CodePath,
  access: signedIn,
  response: DeviceLogin,
  handle: async ({ db, params }) => decide(db, await findByCode(db, params.user_code), { status: "denied" }),
});

const exchange = route({
  id: "exchangeDeviceCode",
  method: "POST",
  path: `${PATH}/exchange`,
  summary: "Collect the key, once it is approved",
  description: "The key is given once. After that the status is `expired`.",
  access: anyone,
  body: z.object({ deviceCode: z.string().min(1) }),
  response: z.union([
    z.object({ status: z.enum(["pending", "denied", "expired"]) }),
    z.object({
      status: z.literal("approved"),
      workspace: z.object({ id: z.string(), handle: z.string(), name: z.string() }),
      apiKey: IssuedRoleKey,
    }),
  ]),
  async handle({ env, db, body }) {
    const own = eq(deviceLogins.deviceHash, sha256(body.deviceCode));
    const row = await db.select().from(deviceLogins).where(own).get();
    if (!row) throw notFound("Login request");
    const status = row.status === "collected" ? "expired" : statusOf(row);
    if (status !== "approved") return { status };

    // The approver may have been demoted or removed since.
    const approver = (await loadStanding(env, `user:${row.approvedBy}`))?.caller;
    const workspace = approver && findMembership(approver, row.approvedFor ?? "");
    if (!workspace || workspace.role === "viewer" || !covers(approver, row.rights, [workspace.id])) {
      await db.update(deviceLogins).set({ status: "denied" }).where(own);
      return { status: "denied" as const };
    }
    const collected = new ApiError("conflict", "The key has already been collected.");
    const waiting = db
      .select()
      .from(deviceLogins)
      .where(and(own, eq(deviceLogins.status, "approved")));
    const once = {
      guards: [[exists(waiting), collected]] satisfies Guard[],
      statements: [db.update(deviceLogins).set({ status: "collected" }).where(own)],
    };
    const { id, handle, name, accountId } = workspace;
    const wanted = { name: row.agentName, description: row.agentDescription, rights: row.rights, accountId, reach: id };
    try {
      const issued = await createKey(env, approver, "opaque", wanted, once);
      return { status, workspace: { id, handle, name }, apiKey: presentIssuedRoleKey(issued) };
    } catch (error) {
      if (error === collected) return { status: "expired" as const };
      throw error;
    }
  },
});

export const deviceRoutes: Route[] = [start, get, approve, deny, exchange];
