import { and, eq, sql } from "drizzle-orm";
import { authoredBy } from "../../access/caller.ts";
import { agentConfig } from "../../agent/config.ts";
import { applications } from "../../applications/tables.ts";
import type { Scope } from "../../bundles/kinds/kind.ts";
import { describe } from "../../bundles/removals.ts";
import { createBase } from "../../knowledge/bases.ts";
import { knowledgeBases } from "../../knowledge/tables.ts";
import { orConflict } from "../../platform/db.ts";
import { LIMITS as NAME_LIMITS } from "../../platform/limits.ts";
import { PluginStorage } from "../../plugins/context/storage.ts";
import { plugins } from "../../plugins/tables.ts";
import { createTrigger } from "../../triggers/store.ts";
import { findWorkflow } from "../../workflow/store.ts";
import { workflows, workflowVersions } from "../../workflow/tables.ts";
import type { Outcome, RecordOf } from "../format.ts";
import type { Ids } from "./ids.ts";

const TABLES = { application: applications, knowledge_base: knowledgeBases, plugin: plugins, workflow: workflows };

type Resource = RecordOf<keyof typeof TABLES>;

export function orphan(what: string, parent: string): Outcome {
  return { status: "skipped", note: `${what} was skipped: its ${parent} is not in the backup.` };
}

/** Never overwrites. A name that something else has taken is given a suffix. */
export async function restoreResource(scope: Scope, ids: Ids, record: Resource): Promise<Outcome> {
  const id = ids.here(record.id);
  if (ids.exists(record.kind, record.id)) return { status: "present", id };
  const name = await freeName(scope, record, id);
  await orConflict(insert(scope, { ...ids.translate(record), id, name }), "Another restore is under way. Try again.");
  ids.created(record.kind, record.id);
  const note = `The name of ${describe(record.kind, record.name)} was taken, so it is now '${name}'.`;
  return { status: "restored", id, ...(name !== record.name && { note }) };
}

async function freeName({ db, workspace }: Scope, { kind, name }: Resource, id: string): Promise<string> {
  const table = TABLES[kind];
  const namesake = and(eq(table.workspaceId, workspace.id), eq(table.name, name));
  if (!(await db.select({ id: table.id }).from(table).where(namesake).get())) return name;
  const suffix = ` (restored ${id.slice(-6)})`;
  return name.slice(0, NAME_LIMITS.nameLength - suffix.length).toWellFormed() + suffix;
}

/**
 * Past the checks of the subjects' own routes, on purpose: a workspace can hold an unfinished draft, or name a model
 * that is not here yet, and must still come back. Each of those is checked again whenever it runs.
 */
async function insert({ env, db, caller, workspace }: Scope, record: Resource): Promise<unknown> {
  const { id, name, description = "", bundle_key: bundleKey, created_at: createdAt } = record;
  const row = {
    id,
    name,
    description,
    bundleKey,
    createdAt,
    updatedAt: Date.now(),
    workspaceId: workspace.id,
    ...authoredBy(caller),
  };
  switch (record.kind) {
    case "knowledge_base":
      // This one is checked: without its embedding model, every document would fail.
      return createBase(env, workspace.id, caller, record, bundleKey, id);
    case "plugin": {
      const { version = "1.0.0", permissions = {}, tools, code } = record;
      return db.insert(plugins).values({ ...row, version, permissions, tools, code });
    }
    case "workflow":
      return db.insert(workflows).values({ ...row, graph: record.graph });
    case "application": {
      const { type, workflow_id: workflowId, is_public: isPublic = false, budget, daily_turns: dailyTurns } = record;
      return db
        .insert(applications)
        .values({ ...row, type, workflowId, isPublic, budget, dailyTurns, config: agentConfig(record) });
    }
  }
}

export async function restoreValue({ db }: Scope, ids: Ids, record: RecordOf<"plugin_value">): Promise<Outcome> {
  if (!ids.exists("plugin", record.plugin_id)) return orphan("A stored value", "plugin");
  const storage = new PluginStorage(db, ids.here(record.plugin_id));
  const value: unknown = JSON.parse(record.json);
  const current = await storage.get(record.key);
  if (current !== null || value === null) return { status: "present" };
  await storage.set(record.key, value);
  return { status: "restored" };
}

export async function restoreVersion(
  { db, caller }: Scope,
  ids: Ids,
  record: RecordOf<"workflow_version">,
): Promise<Outcome> {
  if (!ids.exists("workflow", record.workflow_id)) return orphan(`Version ${record.version}`, "workflow");
  const { workflow_id: workflowId, version, graph, note, created_at: createdAt } = ids.translate(record);
  const frozen = { workflowId, version, graph, note, createdAt, createdBy: caller.userId };
  const [added] = await db.batch([
    db.insert(workflowVersions).values(frozen).onConflictDoNothing().returning({ version: workflowVersions.version }),
    db
      .update(workflows)
      .set({ version })
      .where(and(eq(workflows.id, workflowId), sql`coalesce(${workflows.version}, 0) < ${version}`)),
  ]);
  return { status: added.length > 0 ? "restored" : "present" };
}

/** Switched off, so that a copy does not repeat the work of a workspace that is still running. */
export async function restoreTrigger(
  { env, db, caller }: Scope,
  ids: Ids,
  record: RecordOf<"trigger">,
): Promise<Outcome> {
  const { kind: _, id, workflow_id, ...fields } = record;
  if (ids.exists("trigger", id)) return { status: "present" };
  const workflow = ids.exists("workflow", workflow_id) && (await findWorkflow(db, ids.here(workflow_id)));
  if (!workflow) return orphan("A trigger", "workflow");
  const { row } = await createTrigger(env, workflow, caller, { ...fields, enabled: false }, ids.here(id));
  ids.created("trigger", id);
  const first = row.type === "webhook" ? "rotate its secret and " : "";
  return { status: "restored", note: `The trigger '${row.name}' of '${workflow.name}' is off: ${first}enable it.` };
}
