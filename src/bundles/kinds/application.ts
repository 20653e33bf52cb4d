import { sql } from "drizzle-orm";
import { agentConfig } from "../../agent/config.ts";
import { checkApplication } from "../../applications/check.ts";
import { createApplication, deleteApplication, updateApplication } from "../../applications/manage.ts";
import type { NewApplication } from "../../applications/schemas.ts";
import { type ApplicationRow, applications } from "../../applications/tables.ts";
import { among } from "../../platform/db.ts";
import { brokenRule } from "../../platform/validation.ts";
import { toolSpecIssues } from "../../tools/check.ts";
import type { Kind } from "./kind.ts";

/** The stored values, where the API shows those in effect: a default cap must not become a chosen one. */
export function applicationFields(row: ApplicationRow): NewApplication {
  const { name, type, description, workflowId: workflow_id, isPublic: is_public, budget, dailyTurns } = row;
  return {
    name,
    type,
    description,
    workflow_id,
    is_public,
    budget,
    daily_turns: dailyTurns,
    ...agentConfig(row.config),
  };
}

export const applicationKind: Kind<ApplicationRow, NewApplication> = {
  name: "application",
  list: "applications",
  resource: "applications",
  table: applications,
  text: sql`config || coalesce(workflow_id, '')`,

  async load({ db }, ids) {
    const rows = await db.select().from(applications).where(among(applications.id, ids));
    return rows.map((row) => ({ row, fields: applicationFields(row) }));
  },

  complete: (_, fields) => ({
    ...{ description: "", workflow_id: null, is_public: false, budget: null, daily_turns: null },
    ...fields,
    ...agentConfig(fields),
  }),

  async check({ env, workspace }, fields) {
    const config = agentConfig(fields);
    const issues = toolSpecIssues(env, config.tools).map((issue) => ({ ...issue, path: ["tools", ...issue.path] }));
    if (issues.length > 0) throw brokenRule(...issues);
    const draft = { workspaceId: workspace.id, type: fields.type, workflowId: fields.workflow_id ?? null, config };
    await checkApplication(env, draft, { model: config.model });
  },

  create: async (scope, fields, bundleKey) => (await createApplication(scope, fields, bundleKey)).id,
  update: (scope, fields, { row }) => updateApplication(scope, row, fields),
  remove: deleteApplication,
};
