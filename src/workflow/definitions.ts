import { and, eq, sql } from "drizzle-orm";
import * as z from "zod";
import type { Db } from "../platform/db.ts";
import { notFound } from "../platform/errors.ts";
import type { Graph } from "./graph/schema.ts";
import { workflows, workflowVersions } from "./tables.ts";

/** One version of a workflow, or its draft as it was. A run keeps its own copy, so no edit reaches it. */
export interface Definition {
  id: string;
  name: string;
  description: string;
  version: number | null;
  graph: Graph;
}

export const Version = z
  .union([z.int().min(1), z.literal("draft")])
  .nullable()
  .describe("Default: the latest published version, else the draft.");
export type Version = z.infer<typeof Version>;

/** The version asked for, else the latest published, else the draft. One query. */
export async function loadDefinition(db: Db, workspaceId: string, id: string, choice?: Version): Promise<Definition> {
  const wanted = choice === "draft" ? 0 : (choice ?? workflows.version);
  const row = await db
    .select({
      id: workflows.id,
      name: workflows.name,
      description: workflows.description,
      version: workflowVersions.version,
      graph: sql`coalesce(${workflowVersions.graph}, ${workflows.graph})`.mapWith(workflows.graph),
    })
    .from(workflows)
    .leftJoin(
      workflowVersions,
      and(eq(workflowVersions.workflowId, workflows.id), eq(workflowVersions.version, wanted)),
    )
    .where(and(eq(workflows.id, id), eq(workflows.workspaceId, workspaceId)))
    .get();
  if (!row) throw notFound(`Workflow '${id}'`);
  if (typeof choice === "number" && row.version === null) throw notFound(`Version ${choice} of workflow '${id}'`);
  return row;
}
