import { eq, sql } from "drizzle-orm";
import { type Actor, authoredBy, type Membership } from "../access/caller.ts";
import { roomFor, writeIf } from "../access/guard.ts";
import { forgetSpend } from "../access/spend.ts";
import { AgentFields, agentConfig } from "../agent/config.ts";
import { atomically, database, orConflict, type Statement } from "../platform/db.ts";
import { notFound } from "../platform/errors.ts";
import { newId } from "../platform/ids.ts";
import { publish } from "../realtime/publish.ts";
import { auditStatement } from "../usage/audit.ts";
import { checkApplication } from "./check.ts";
import { LIMITS } from "./limits.ts";
import { type Application, withDefaults } from "./load.ts";
import type { ApplicationChanges, NewApplication } from "./schemas.ts";
import { type ApplicationRow, applications } from "./tables.ts";

/** Who makes a change, and where. */
export interface Editor {
  env: Env;
  caller: Actor;
  workspace: Pick<Membership, "id" | "accountId">;
}

type Action = "created" | "updated" | "deleted";

export async function createApplication(
  editor: Editor,
  fields: NewApplication,
  bundleKey: string | null = null,
): Promise<Application> {
  const { env, caller, workspace } = editor;
  const now = Date.now();
  const row = {
    id: newId(),
    workspaceId: workspace.id,
    ...authoredBy(caller),
    createdAt: now,
    updatedAt: now,
    name: fields.name,
    description: fields.description ?? "",
    type: fields.type,
    workflowId: fields.workflow_id ?? null,
    isPublic: fields.is_public ?? false,
    budget: fields.budget ?? null,
    dailyTurns: fields.daily_turns ?? null,
    config: agentConfig(fields),
    bundleKey,
  };
  await checkApplication(env, row, fields);
  const db = database(env);
  const room = roomFor("applications", applications.workspaceId, workspace.id, LIMITS.applicationsPerWorkspace);
  await orConflict(
    writeIf(db, [room], [db.insert(applications).values(row), audit(editor, "created", row)]),
    taken(row),
  );
  await announce(editor, "created", row);
  return withDefaults(row);
}

/** Writes only the given fields, so that two edits of different ones at the same time both last. */
export async function updateApplication(
  editor: Editor,
  current: ApplicationRow,
  changes: ApplicationChanges,
): Promise<Application> {
  const { id, workspaceId } = current;
  const { name = current.name, type = current.type, workflow_id: workflowId = current.workflowId } = changes;
  const config = agentConfig(changes, agentConfig(current.config));
  await checkApplication(editor.env, { workspaceId, type, workflowId, config }, changes);
  const db = database(editor.env);
  const update = db
    .update(applications)
    .set({
      name: changes.name,
      description: changes.description,
      type: changes.type,
      workflowId: changes.workflow_id,
      isPublic: changes.is_public,
      budget: changes.budget,
      dailyTurns: changes.daily_turns,
      config: sql`json_patch(${applications.config}, ${JSON.stringify(AgentFields.parse(changes))})`,
      updatedAt: Date.now(),
    })
    .where(eq(applications.id, id))
    .returning();
  const [[row]] = await orConflict(db.batch([update, audit(editor, "updated", { id, name })]), taken({ name }));
  if (!row) throw notFound("Application");
  await announce(editor, "updated", row);
  return withDefaults(row);
}

export async function deleteApplication(editor: Editor, row: ApplicationRow): Promise<void> {
  const db = database(editor.env);
  await atomically(db, [db.delete(applications).where(eq(applications.id, row.id)), audit(editor, "deleted", row)]);
  await Promise.all([forgetSpend(editor.env, `app:${row.id}`), announce(editor, "deleted", row)]);
}

function taken({ name }: { name: string }): string {
  return `An application named '${name}' already exists in this workspace.`;
}

function audit(
  { env, caller, workspace }: Editor,
  action: Action,
  { id, name }: { id: string; name: string },
): Statement {
  return auditStatement(database(env), {
    workspaceId: workspace.id,
    accountId: workspace.accountId,
    actor: caller,
    action: `application.${action}`,
    targetType: "application",
    targetId: id,
    details: { name },
  });
}

function announce({ env, workspace }: Editor, action: Action, { id }: ApplicationRow): Promise<void> {
  return publish(env, workspace.id, { type: "application_changed", application_id: id, action });
}
