import { and, desc, eq, getTableColumns, lt } from "drizzle-orm";
import * as z from "zod";
import { actorOf, requireDelete } from "../access/caller.ts";
import { anyCaller, inWorkspace } from "../http/access.ts";
import { type Route, route } from "../http/route.ts";
import { before, database } from "../platform/db.ts";
import { Deleted, Description, Timestamp, timestamp } from "../platform/fields.ts";
import { PageQuery, pageOf, toPage } from "../platform/pages.ts";
import { onWorkflow, WorkflowParams as params } from "./access.ts";
import { loadDefinition } from "./definitions.ts";
import { executeRoutes } from "./executions/execute-routes.ts";
import { executionRoutes } from "./executions/routes.ts";
import { NODE_TYPES, Policy } from "./graph/node-types.ts";
import { Graph } from "./graph/schema.ts";
import { deleteWorkflow } from "./purge.ts";
import { reviewGraph } from "./review.ts";
import { createWorkflow, isPublished, publishWorkflow, updateWorkflow, WorkflowFields } from "./store.ts";
import { type WorkflowRow, workflows, workflowVersions } from "./tables.ts";

const PATH = "/api/v1/workflows/{id}";

const Issues = z.array(
  z
    .object({ path: z.array(z.union([z.string(), z.number()])), message: z.string(), node_id: z.string().optional() })
    .meta({ id: "GraphIssue" }),
);

const WorkflowSummary = z
  .object({
    id: z.string(),
    workspace_id: z.string(),
    name: z.string(),
    description: z.string(),
    version: z.number().nullable().describe("The latest published version."),
    bundle_key: z.string().nullable(),
    created_by: z.string().nullable(),
    created_at: Timestamp,
    updated_at: Timestamp,
  })
  .meta({ id: "WorkflowSummary" });

const Workflow = WorkflowSummary.extend({
  graph: Graph.describe("The draft."),
  published: z.boolean().describe("The latest version is the draft as it stands."),
  issues: Issues.describe("What keeps the draft from running."),
}).meta({ id: "Workflow" });

const Version = z
  .object({ version: z.number(), note: z.string(), created_by: z.string().nullable(), created_at: Timestamp })
  .meta({ id: "WorkflowVersion" });

const NodeTypeInfo = z
  .object({
    type: z.string(),
    description: z.string(),
    config_schema: z.record(z.string(), z.unknown()).describe("A JSON Schema."),
    templates: z.array(z.string()).describe("The config fields that take templates."),
    outputs: z.array(z.string()).describe("The fields that its output always has."),
  })
  .meta({ id: "NodeType" });

function summarize(row: Omit<WorkflowRow, "graph">): z.infer<typeof WorkflowSummary> {
  return {
    id: row.id,
    workspace_id: row.workspaceId,
    name: row.name,
    description: row.description,
    version: row.version,
    bundle_key: row.bundleKey,
    created_by: row.createdBy,
    created_at: timestamp(row.createdAt),
    updated_at: timestamp(row.updatedAt),
  };
}

async function present(env: Env, row: WorkflowRow, known?: { published: boolean }): Promise<z.infer<typeof Workflow>> {
  const issues = await reviewGraph(env, row.graph);
  const published = known?.published ?? (await isPublished(database(env), row));
  return { ...summarize(row), graph: row.graph, published, issues };
}

export const workflowRoutes: Route[] = [
  route({
    id: "createWorkflow",
    method: "POST",
    path: "/api/v1/workflows",
    summary: "Create a workflow",
    body: WorkflowFields.extend({ workspace_id: z.string().optional() }),
    access: inWorkspace("workflows:create"),
    status: 201,
    response: Workflow,
    handle: async ({ env, workspace, caller, body }) =>
      present(env, await createWorkflow(env, workspace.id, caller, body)),
  }),
  route({
    id: "listWorkflows",
    method: "GET",
    path: "/api/v1/workflows",
    summary: "List workflows, newest first",
    query: PageQuery.extend({ workspace_id: z.string().optional() }),
    access: inWorkspace("workflows:read"),
    response: pageOf(WorkflowSummary),
    async handle({ db, workspace, query }) {
      const { graph: _, ...columns } = getTableColumns(workflows);
      const rows = await db
        .select(columns)
        .from(workflows)
        .where(and(eq(workflows.workspaceId, workspace.id), before(workflows.id, query.cursor)))
        .orderBy(desc(workflows.id))
        .limit(query.limit + 1);
      return toPage(rows, query.limit, summarize);
    },
  }),
  route({
    id: "listNodeTypes",
    method: "GET",
    path: "/api/v1/workflows/node-types",
    summary: "Describe each node type and its config",
    access: anyCaller,
    response: z.object({ items: z.array(NodeTypeInfo) }),
    handle: () => ({
      items: Object.entries(NODE_TYPES).map(([type, { config, ...rest }]) => {
        const shape = z.object({ ...config.shape, ...Policy.shape });
        return { type, ...rest, config_schema: z.toJSONSchema(shape, { io: "input", unrepresentable: "any" }) };
      }),
    }),
  }),
  route({
    id: "validateWorkflow",
    method: "POST",
    path: "/api/v1/workflows/validate",
    summary: "Check a graph without saving it",
    body: z.object({ graph: Graph, workspace_id: z.string().optional() }),
    access: inWorkspace("workflows:read"),
    response: z.object({ valid: z.boolean(), issues: Issues }),
    async handle({ env, body }) {
      const issues = await reviewGraph(env, body.graph);
      return { valid: issues.length === 0, issues };
    },
  }),
  route({
    id: "getWorkflow",
    method: "GET",
    path: PATH,
    summary: "Get a workflow and its draft",
    params,
    access: onWorkflow("workflows:read"),
    response: Workflow,
    handle: ({ env, resource }) => present(env, resource),
  }),
  route({
    id: "updateWorkflow",
    method: "PATCH",
    path: PATH,
    summary: "Change a workflow or replace its draft",
    params,
    body: WorkflowFields.partial(),
    access: onWorkflow("workflows:update"),
    response: Workflow,
    handle: async ({ env, resource, body }) => present(env, await updateWorkflow(env, resource, body)),
  }),
  route({
    id: "deleteWorkflow",
    method: "DELETE",
    path: PATH,
    summary: "Delete a workflow, with its versions, triggers and runs",
    params,
    access: onWorkflow("workflows:delete_own"),
    response: Deleted,
    async handle({ env, caller, workspace, resource, waitUntil }) {
      requireDelete(caller, workspace, "workflows", resource);
      await deleteWorkflow(env, resource.id, waitUntil);
      return { id: resource.id, deleted: true as const };
    },
  }),
  route({
    id: "publishWorkflow",
    method: "POST",
    path: `${PATH}/publish`,
    summary: "Freeze the draft as the next version",
    params,
    body: z.object({ note: Description.optional() }),
    access: onWorkflow("workflows:update"),
    response: Workflow,
    // Nothing is read after the write: a failure there would have the client publish again.
    handle: async ({ env, caller, resource, body }) =>
      present(env, await publishWorkflow(env, resource, actorOf(caller), body.note), { published: true }),
  }),
  route({
    id: "listWorkflowVersions",
    method: "GET",
    path: `${PATH}/versions`,
    summary: "List a workflow's versions, newest first",
    params,
    query: PageQuery.extend({ cursor: z.coerce.number().int().min(1).optional() }),
    access: onWorkflow("workflows:read"),
    response: pageOf(Version),
    async handle({ db, resource, query: { cursor, limit } }) {
      const { version, note, createdBy, createdAt, workflowId } = workflowVersions;
      const rows = await db
        .select({ version, note, created_by: createdBy, createdAt })
        .from(workflowVersions)
        .where(and(eq(workflowId, resource.id), cursor ? lt(version, cursor) : undefined))
        .orderBy(desc(version))
        .limit(limit + 1);
      const keyed = rows.map((row) => ({ ...row, id: String(row.version) }));
      return toPage(keyed, limit, ({ id: _, createdAt, ...row }) => ({ ...row, created_at: timestamp(createdAt) }));
    },
  }),
  route({
    id: "getWorkflowVersion",
    method: "GET",
    path: `${PATH}/versions/{version}`,
    summary: "Get the graph of one version",
    params: params.extend({ version: z.coerce.number().int().min(1) }),
    access: onWorkflow("workflows:read"),
    response: z.object({ version: z.number(), graph: Graph }),
    async handle({ db, resource, params: { version } }) {
      return { version, graph: (await loadDefinition(db, resource.workspaceId, resource.id, version)).graph };
    },
  }),
  ...executeRoutes,
  ...executionRoutes,
];
