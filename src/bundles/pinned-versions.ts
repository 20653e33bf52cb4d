import { and, eq } from "drizzle-orm";
import { among } from "../platform/db.ts";
import type { FieldIssue } from "../platform/errors.ts";
import { workflows } from "../workflow/tables.ts";
import type { Scope, Stored } from "./kinds/kind.ts";
import { publishes, type WorkflowFields } from "./kinds/workflow.ts";
import type { Write } from "./steps.ts";

type WorkflowWrite = Write & { fields: WorkflowFields; current?: Stored<{ id: string }, WorkflowFields> };

/** Versions are counted in each workspace, so one that a `sub_workflow` node pins may not exist in this one. */
export async function missingVersions({ db, workspace }: Scope, all: Write[]): Promise<FieldIssue[]> {
  const writes = all.filter((write): write is WorkflowWrite => write.kind.name === "workflow");
  const pins = writes.flatMap(({ fields, path }) =>
    fields.graph.nodes.flatMap(({ type, config: { workflow_id, version } }, at) =>
      !fields.allow_invalid && type === "sub_workflow" && typeof version === "number"
        ? [{ id: String(workflow_id), version, path: [...path, "graph", "nodes", at, "config", "version"] }]
        : [],
    ),
  );
  if (pins.length === 0) return [];
  const ids = pins.map(({ id }) => id);
  const rows = await db
    .select({ id: workflows.id, version: workflows.version })
    .from(workflows)
    .where(and(eq(workflows.workspaceId, workspace.id), among(workflows.id, ids)));
  return pins.flatMap(({ id, version, path }) => {
    const added = writes.some((write) => write.id === id && publishes(write.fields, write.current));
    const latest = (rows.find((row) => row.id === id)?.version ?? 0) + Number(added);
    const message = `is ${version}, but that workflow will have ${latest} published here`;
    return version > latest ? [{ path, message }] : [];
  });
}
