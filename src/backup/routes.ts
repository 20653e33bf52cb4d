import * as z from "zod";
import type { Grant } from "../access/grants.ts";
import { wholeWorkspace } from "../bundles/access.ts";
import type { Scope } from "../bundles/kinds/kind.ts";
import { type Route, route } from "../http/route.ts";
import { fileKey } from "../knowledge/originals.ts";
import { notFound } from "../platform/errors.ts";
import { Id } from "../platform/ids.ts";
import { auditStatement } from "../usage/audit.ts";
import { BackupRecord, Outcome, VERSION } from "./format.ts";
import { LIMITS } from "./limits.ts";
import { readPage } from "./read/page.ts";
import { restoreFile } from "./write/file.ts";
import { restorePage } from "./write/page.ts";

const PATH = "/api/v1/workspaces/{workspace_id}/backup";
const params = z.object({ workspace_id: z.string() });

/** A backup holds everyone's conversations, and a restore writes in their names. Both take an admin's rights. */
const asAdmin = wholeWorkspace(
  (["applications", "workflows", "plugins", "knowledge", "chats"] as const).flatMap((resource) =>
    (["read", "create", "update", "delete"] as const).map((action): Grant => `${resource}:${action}`),
  ),
);

async function audit(
  { db, caller, workspace }: Scope,
  action: string,
  details: Record<string, unknown>,
): Promise<void> {
  const place = { workspaceId: workspace.id, accountId: workspace.accountId, actor: caller };
  await db.batch([auditStatement(db, { ...place, action, targetType: "workspace", targetId: workspace.id, details })]);
}

export const backupRoutes: Route[] = [
  route({
    id: "getBackupPage",
    method: "GET",
    path: PATH,
    summary: "Read one page of a workspace's configuration, documents and conversations",
    description: "For admins. A page can be empty without being the last.",
    params,
    query: z.object({ cursor: z.string().optional().describe("The `next_cursor` of the page before.") }),
    access: asAdmin,
    response: z.object({
      version: z.literal(VERSION),
      records: z.array(BackupRecord),
      next_cursor: z.string().nullable(),
    }),
    async handle(call) {
      const page = await readPage(call, call.query.cursor);
      await audit(call, "workspace.exported", { records: page.records.length });
      return { version: VERSION, ...page } as const;
    },
  }),
  route({
    id: "downloadBackupFile",
    method: "GET",
    path: `${PATH}/files/{knowledge_base_id}/{file}`,
    summary: "Download the original that a large document's record names",
    params: params.extend({ knowledge_base_id: Id, file: Id }),
    access: asAdmin,
    response: z.never(),
    produces: "file",
    async handle({ env, workspace, params }) {
      const key = fileKey({ workspaceId: workspace.id, id: params.knowledge_base_id }, params.file);
      const object = await env.FILES.get(key);
      if (!object) throw notFound("File");
      const headers = { "Content-Type": "application/octet-stream", "X-Content-Type-Options": "nosniff" };
      return new Response(object.body, { headers });
    },
  }),
  route({
    id: "restoreBackupPage",
    method: "POST",
    path: `${PATH}/restore`,
    summary: "Add what a workspace lacks of one backup page",
    description: "For admins. Send the pages in order. Nothing is overwritten, so any page can be sent again.",
    params,
    body: z.object({
      version: z.literal(VERSION),
      records: z.array(BackupRecord).max(LIMITS.pageRecords),
      users: z
        .record(z.string(), Id)
        .default({})
        .describe("The id that each person has here, by their id in the backup."),
    }),
    maxBodyBytes: LIMITS.restoreBytes,
    access: asAdmin,
    spends: true,
    response: z.object({ outcomes: z.array(Outcome).describe("One for each record, in order.") }),
    async handle(call) {
      const { records, users } = call.body;
      await audit(call, "workspace.restored", { records: records.length });
      return { outcomes: await restorePage(call, records, new Map(Object.entries(users))) };
    },
  }),
  route({
    id: "restoreBackupFile",
    method: "POST",
    path: `${PATH}/files`,
    summary: "Restore a large document",
    description: "Takes a multipart form: the document's record as JSON in `record`, and then its original in `file`.",
    params,
    rawBody: ["multipart/form-data"],
    access: asAdmin,
    spends: true,
    response: Outcome,
    async handle(call) {
      await audit(call, "workspace.restored", { records: 1 });
      return restoreFile(call, call.request);
    },
  }),
];
