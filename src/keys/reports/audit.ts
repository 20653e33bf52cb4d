import { and, desc, eq, isNull, type SQL } from "drizzle-orm";
import * as z from "zod";
import { apiKeys, users } from "../../access/tables.ts";
import { inWorkspace } from "../../http/access.ts";
import { route } from "../../http/route.ts";
import { before } from "../../platform/db.ts";
import { Timestamp, timestamp } from "../../platform/fields.ts";
import { parseId } from "../../platform/ids.ts";
import { PageQuery, pageOf, toPage } from "../../platform/pages.ts";
import { auditLogs } from "../../usage/tables.ts";

const AuditEntry = z
  .object({
    id: z.string(),
    workspace_id: z.string().nullable().describe("Null for a change to the account."),
    action: z.string(),
    actor: z.object({
      user_id: z.string().nullable().describe("Null for the operator."),
      key_id: z.string().nullable(),
      name: z.string().nullable(),
      email: z.string().nullable(),
      key_name: z.string().nullable(),
    }),
    target_type: z.string(),
    target_id: z.string(),
    details: z.record(z.string(), z.unknown()),
    created_at: Timestamp,
  })
  .meta({ id: "AuditEntry" });

export const listAuditLogs = route({
  id: "listAuditLogs",
  method: "GET",
  path: "/api/v1/system/audit-logs",
  summary: "List changes to keys, members, providers and secrets, newest first",
  description: "The workspace's changes, and for an admin of its account the account's too.",
  query: PageQuery.extend({
    workspace_id: z.string().optional(),
    action: z.string().optional().describe("Such as `api_key.rotated`."),
    target_type: z.string().optional(),
    target_id: z.string().optional(),
  }),
  access: inWorkspace("audit:read"),
  response: pageOf(AuditEntry),
  async handle({ db, caller, workspace, query }) {
    const { action, target_type: type, target_id: target } = query;
    const wanted = and(
      eq(auditLogs.accountId, workspace.accountId),
      before(auditLogs.id, query.cursor),
      action ? eq(auditLogs.action, action) : undefined,
      type ? eq(auditLogs.targetType, type) : undefined,
      target ? eq(auditLogs.targetId, parseId(target) ?? target) : undefined,
    );
    // Read apart and merged, since an OR of the two would sort all their rows for each page.
    const scopes: SQL[] = [eq(auditLogs.workspaceId, workspace.id)];
    if (caller.managedAccountIds.includes(workspace.accountId)) scopes.push(isNull(auditLogs.workspaceId));
    const found = await Promise.all(
      scopes.map((scope) =>
        db
          .select({ entry: auditLogs, name: users.name, email: users.email, keyName: apiKeys.name })
          .from(auditLogs)
          .leftJoin(users, eq(users.id, auditLogs.userId))
          .leftJoin(apiKeys, eq(apiKeys.id, auditLogs.keyId))
          .where(and(scope, wanted))
          .orderBy(desc(auditLogs.id))
          .limit(query.limit + 1),
      ),
    );
    const entries = found.flat().map(({ entry, name, email, keyName }) => ({
      id: entry.id,
      workspace_id: entry.workspaceId,
      action: entry.action,
      actor: { user_id: entry.userId, key_id: entry.keyId, name, email, key_name: keyName },
      target_type: entry.targetType,
      target_id: entry.targetId,
      details: entry.details,
      created_at: timestamp(entry.createdAt),
    }));
    entries.sort((a, b) => (a.id < b.id ? 1 : -1));
    return toPage(entries, query.limit, (entry) => entry);
  },
});
