import { and, eq, sql } from "drizzle-orm";
import * as z from "zod";
import { type Actor, authoredBy } from "../access/caller.ts";
import { roomFor, writeIf } from "../access/guard.ts";
import { atomically, type Db, database, orConflict } from "../platform/db.ts";
import { ApiError, notFound } from "../platform/errors.ts";
import { Description, Name } from "../platform/fields.ts";
import { newId } from "../platform/ids.ts";
import { Graph } from "./graph/schema.ts";
import { LIMITS } from "./limits.ts";
import { requireSound } from "./review.ts";
import { type WorkflowRow, workflows, workflowVersions } from "./tables.ts";

export const WorkflowFields = z.object({
  name: Name,
  description: Description.optional().describe("Also tells a model what the workflow does, when it is a tool."),
  graph: Graph.optional(),
  allow_invalid: z.boolean().optional().describe("Save an unfinished draft. It can be neither published nor run."),
});
export type WorkflowFields = z.infer<typeof WorkflowFields>;
type Owned = { bundleKey?: string | null };

const EMPTY_GRAPH: Graph = {
  nodes: [
    { id: "start", type: "start", config: {} },
    { id: "end", type: "end", config: {} },
  ],
  edges: [{ source: "start", target: "end" }],
};

const taken = (name: string | undefined): string => `A workflow named '${name}' already exists in this workspace.`;

export function findWorkflow(db: Db, id: string): Promise<WorkflowRow | undefined> {
  return db.select().from(workflows).where(eq(workflows.id, id)).get();
}

export async function createWorkflow(
  env: Env,
  workspaceId: string,
  actor: Actor,
  fields: WorkflowFields & Owned & { id?: string },
): Promise<WorkflowRow> {
  const { id = newId(), name, description = "", graph = EMPTY_GRAPH, bundleKey = null } = fields;
  if (!fields.allow_invalid) await requireSound(env, graph);
  const now = Date.now();
  const own = { id, workspaceId, name, description, graph, bundleKey };
  const row = { ...own, ...authoredBy(actor), version: null, createdAt: now, updatedAt: now };
  const db = database(env);
  const room = roomFor("workflows", workflows.workspaceId, workspaceId, LIMITS.workflowsPerWorkspace);
  await orConflict(writeIf(db, [room], [db.insert(workflows).values(row)]), taken(name));
  return row;
}

export async function updateWorkflow(
  env: Env,
  { id }: WorkflowRow,
  { name, description, graph, bundleKey, allow_invalid }: Partial<WorkflowFields> & Owned,
): Promise<WorkflowRow> {
  if (graph && !allow_invalid) await requireSound(env, graph);
  const changes = { name, description, graph, bundleKey, updatedAt: Date.now() };
  const [row] = await orConflict(
    database(env).update(workflows).set(changes).where(eq(workflows.id, id)).returning(),
    taken(name),
  );
  if (!row) throw notFound("Workflow");
  return row;
}

/** Freezes the draft as `row` has it: the one that was checked, whatever was saved since. */
export async function publishWorkflow(env: Env, row: WorkflowRow, actor: Actor, note = ""): Promise<WorkflowRow> {
  await requireSound(env, row.graph);
  const db = database(env);
  const version = (row.version ?? 0) + 1;
  if (version > LIMITS.versions) {
    throw new ApiError("unprocessable", `A workflow has at most ${LIMITS.versions} versions.`);
  }
  const frozen = {
    workflowId: row.id,
    version,
    graph: row.graph,
    note,
    createdBy: actor.userId,
    createdAt: Date.now(),
  };
  await orConflict(
    atomically(db, [
      db.insert(workflowVersions).values(frozen),
      db.update(workflows).set({ version }).where(eq(workflows.id, row.id)),
    ]),
    "The workflow was published by another request just now.",
  );
  return { ...row, version };
}

/** True when the latest published version is the draft as it stands. */
export async function isPublished(db: Db, { id, version, graph }: WorkflowRow): Promise<boolean> {
  if (version === null) return false;
  const same = and(eq(workflowVersions.version, version), eq(workflowVersions.graph, graph));
  const found = db.select({ one: sql`1` }).from(workflowVersions);
  return (await found.where(and(eq(workflowVersions.workflowId, id), same)).get()) !== undefined;
}
