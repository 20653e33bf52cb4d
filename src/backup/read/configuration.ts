import { and, eq, gt, type SQL, sql } from "drizzle-orm";
import type { SQLiteColumn } from "drizzle-orm/sqlite-core";
import { applications } from "../../applications/tables.ts";
import { applicationFields } from "../../bundles/kinds/application.ts";
import { baseFields } from "../../bundles/kinds/knowledge-base.ts";
import { pluginFields } from "../../bundles/kinds/plugin.ts";
import { knowledgeBases } from "../../knowledge/tables.ts";
import { pluginStorage, plugins } from "../../plugins/tables.ts";
import { type TriggerRow, triggers } from "../../triggers/tables.ts";
import { workflows, workflowVersions } from "../../workflow/tables.ts";
import type { BackupRecord, RecordOf } from "../format.ts";
import { inBatches, type Source } from "./source.ts";

/** Few, because a row can have a megabyte or two. */
const ROWS = 8;
const VALUES = 50;

type Table = typeof applications | typeof knowledgeBases | typeof plugins | typeof triggers | typeof workflows;

function rowsOf<Rows extends Table>(table: Rows, record: (row: Rows["$inferSelect"]) => BackupRecord): Source {
  return ({ db, workspace }, after) =>
    inBatches(
      after,
      async ([id]): Promise<Rows["$inferSelect"][]> => {
        const query = db.select().from(table as Table);
        return query
          .where(and(eq(table.workspaceId, workspace.id), gt(table.id, id)))
          .orderBy(table.id)
          .limit(ROWS);
      },
      (row) => ({ record: record(row), position: [row.id, ""] }),
    );
}

function owned(row: {
  id: string;
  bundleKey: string | null;
  createdAt: number;
}): Pick<RecordOf<"plugin">, "id" | "bundle_key" | "created_at"> {
  return { id: row.id, bundle_key: row.bundleKey, created_at: row.createdAt };
}

/** The rows of `parent` from `id` on and, of that first one, only the children after `child`. */
function beyond(parent: SQLiteColumn, id: string, column: SQLiteColumn, child: string | number): SQL {
  return sql`${parent} >= ${id} and ${column} >= iif(${parent} = ${id}, ${child}, ${typeof child === "string" ? "" : 0})
    and not (${parent} = ${id} and ${column} = ${child})`;
}

function triggerRecord({
  id,
  workflowId,
  type,
  name,
  version,
  inputs,
  cron,
  timezone,
  auth,
}: TriggerRow): BackupRecord {
  const own = { cron: cron ?? undefined, timezone: timezone ?? undefined, auth: auth ?? undefined };
  return { kind: "trigger", id, workflow_id: workflowId, type, name, version, inputs, ...own };
}

const pluginValues: Source = ({ db, workspace }, after) =>
  inBatches(
    after,
    ([id, key]) =>
      db
        .select({ plugin_id: pluginStorage.pluginId, key: pluginStorage.key, json: pluginStorage.value })
        .from(plugins)
        .innerJoin(pluginStorage, eq(pluginStorage.pluginId, plugins.id))
        .where(and(eq(plugins.workspaceId, workspace.id), beyond(plugins.id, id, pluginStorage.key, key)))
        .orderBy(plugins.id, pluginStorage.key)
        .limit(VALUES),
    (row) => ({ record: { kind: "plugin_value", ...row }, position: [row.plugin_id, row.key] }),
  );

const versions: Source = ({ db, workspace }, after) => {
  const { workflowId, version, graph, note, createdAt } = workflowVersions;
  return inBatches(
    after,
    ([id, last]) =>
      db
        .select({ workflow_id: workflowId, version, graph, note, created_at: createdAt })
        .from(workflows)
        .innerJoin(workflowVersions, eq(workflowId, workflows.id))
        .where(and(eq(workflows.workspaceId, workspace.id), beyond(workflows.id, id, version, Number(last) || 0)))
        .orderBy(workflows.id, version)
        .limit(ROWS),
    (row) => ({ record: { kind: "workflow_version", ...row }, position: [row.workflow_id, String(row.version)] }),
  );
};

/** Each after whatever it belongs to. */
export const CONFIGURATION = {
  knowledge_base: rowsOf(knowledgeBases, (row) => ({ kind: "knowledge_base", ...owned(row), ...baseFields(row) })),
  plugin: rowsOf(plugins, (row) => ({ kind: "plugin", ...owned(row), ...pluginFields(row) })),
  plugin_value: pluginValues,
  workflow: rowsOf(workflows, ({ name, description, graph, ...row }) => ({
    ...{ kind: "workflow", ...owned(row) },
    ...{ name, description, graph },
  })),
  workflow_version: versions,
  trigger: rowsOf(triggers, triggerRecord),
  application: rowsOf(applications, (row) => ({ kind: "application", ...owned(row), ...applicationFields(row) })),
};
