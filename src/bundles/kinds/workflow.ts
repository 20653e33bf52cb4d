import { isDeepStrictEqual } from "node:util";
import { and, eq, sql } from "drizzle-orm";
import type * as z from "zod";
import { among } from "../../platform/db.ts";
import { brokenRule } from "../../platform/validation.ts";
import { LIMITS } from "../../workflow/limits.ts";
import { deleteWorkflow } from "../../workflow/purge.ts";
import { requireSound, reviewGraph } from "../../workflow/review.ts";
import { createWorkflow, publishWorkflow, updateWorkflow } from "../../workflow/store.ts";
import { type WorkflowRow, workflows, workflowVersions } from "../../workflow/tables.ts";
import type { WorkflowEntry } from "../format.ts";
import type { Kind, Stored } from "./kind.ts";

export type WorkflowFields = z.infer<typeof WorkflowEntry>;

/** True when writing `fields` makes a new version. */
export function publishes(fields: WorkflowFields, current?: Stored<unknown, WorkflowFields>): boolean {
  return (
    fields.published === true && !(current?.fields.published && isDeepStrictEqual(current.fields.graph, fields.graph))
  );
}

/** Leaves out `draft` and `allow_invalid` where they say nothing. */
async function canonical(env: Env, fields: WorkflowFields): Promise<WorkflowFields> {
  const { name, description = "", published = false, graph, draft } = fields;
  const unfinished = !published && fields.allow_invalid && (await reviewGraph(env, graph)).length > 0;
  return {
    ...{ name, description, published },
    ...(unfinished && { allow_invalid: true }),
    graph,
    ...(draft && !isDeepStrictEqual(draft, graph) && { draft }),
  };
}

/** `check` has seen to the graph that runs, so the draft is saved as it is. */
function draftOf({ name, description, graph, draft = graph }: WorkflowFields): WorkflowFields {
  return { name, description, graph: draft, allow_invalid: true };
}

export const workflowKind: Kind<WorkflowRow, WorkflowFields> = {
  name: "workflow",
  list: "workflows",
  resource: "workflows",
  table: workflows,
  text: sql`graph || coalesce((select v.graph from workflow_versions v
    where v.workflow_id = workflows.id and v.version = workflows.version and v.graph != workflows.graph), '')`,

  async load({ env, db }, ids) {
    const latest = and(eq(workflowVersions.workflowId, workflows.id), eq(workflowVersions.version, workflows.version));
    const rows = await db
      .select({ row: workflows, frozen: workflowVersions.graph })
      .from(workflows)
      .leftJoin(workflowVersions, latest)
      .where(among(workflows.id, ids));
    const stored = [];
    for (const { row, frozen } of rows) {
      const graphs = { published: frozen !== null, graph: frozen ?? row.graph, draft: row.graph };
      stored.push({ row, fields: await canonical(env, { ...row, ...graphs, allow_invalid: true }) });
    }
    return stored;
  },

  complete: ({ env }, fields, current) =>
    canonical(env, { ...fields, published: Boolean(fields.published || fields.draft || current?.fields.published) }),

  async check({ env }, fields, current) {
    if (!fields.allow_invalid) await requireSound(env, fields.graph);
    if (publishes(fields, current) && (current?.row.version ?? 0) >= LIMITS.versions) {
      throw brokenRule({ path: ["graph"], message: `cannot be published past ${LIMITS.versions} versions` });
    }
  },

  async create({ env, workspace, caller }, fields, bundleKey, id) {
    const row = await createWorkflow(env, workspace.id, caller, { ...draftOf(fields), id, bundleKey });
    if (publishes(fields)) await publishWorkflow(env, { ...row, graph: fields.graph }, caller, `Bundle ${bundleKey}`);
    return id;
  },

  async update({ env, caller }, fields, current, bundleKey) {
    const { graph } = fields;
    if (publishes(fields, current))
      await publishWorkflow(env, { ...current.row, graph }, caller, `Bundle ${bundleKey}`);
    await updateWorkflow(env, current.row, draftOf(fields));
  },

  remove: ({ env, waitUntil }, { id }) => deleteWorkflow(env, id, waitUntil),
};
