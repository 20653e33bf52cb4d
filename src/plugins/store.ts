import { eq } from "drizzle-orm";
import { type Actor, authoredBy, type Membership } from "../access/caller.ts";
import { roomFor, writeIf } from "../access/guard.ts";
import { schemaProblem } from "../agent/schema.ts";
import { atomically, type Db, database, orConflict, type Statement } from "../platform/db.ts";
import { type FieldIssue, notFound } from "../platform/errors.ts";
import { newId } from "../platform/ids.ts";
import { brokenRule } from "../platform/validation.ts";
import { SandboxError } from "../sandbox/errors.ts";
import { runSandboxed } from "../sandbox/run.ts";
import { auditStatement } from "../usage/audit.ts";
import type { PluginDefinition } from "./definition.ts";
import { LIMITS } from "./limits.ts";
import { purgeExecutions } from "./purge.ts";
import { type Plugin, pluginExecutions, plugins } from "./tables.ts";

const NAME_TAKEN = "A plugin with this name already exists in the workspace.";

type Fields = PluginDefinition & { bundleKey?: string | null };

/** Who makes a change, and where. */
interface Editor {
  env: Env;
  caller: Actor;
  workspace: Pick<Membership, "id" | "accountId">;
}

export function findPlugin(db: Db, id: string): Promise<Plugin | undefined> {
  return db.select().from(plugins).where(eq(plugins.id, id)).get();
}

export async function createPlugin(editor: Editor, fields: Fields): Promise<Plugin> {
  await checkPlugin(fields);
  const now = Date.now();
  const { description = "", version = "1.0.0", permissions = {}, bundleKey = null, name, code, tools } = fields;
  const plugin: Plugin = {
    ...{ id: newId(), workspaceId: editor.workspace.id, ...authoredBy(editor.caller), createdAt: now, updatedAt: now },
    ...{ name, description, version, code, tools, permissions, bundleKey },
  };
  const db = database(editor.env);
  const room = roomFor("plugins", plugins.workspaceId, plugin.workspaceId, LIMITS.pluginsPerWorkspace);
  await orConflict(
    writeIf(db, [room], [db.insert(plugins).values(plugin), audit(editor, "created", plugin)]),
    NAME_TAKEN,
  );
  return plugin;
}

export async function updatePlugin(editor: Editor, plugin: Plugin, changes: Partial<Fields>): Promise<Plugin> {
  // Code and tools are written as the pair that was checked, so that two edits at once cannot part them.
  const { code = plugin.code, tools = plugin.tools } = changes;
  const pair = changes.code === undefined && changes.tools === undefined ? undefined : { code, tools };
  if (pair) await checkPlugin(pair);
  const db = database(editor.env);
  const update = db
    .update(plugins)
    .set({ ...changes, ...pair, updatedAt: Date.now() })
    .where(eq(plugins.id, plugin.id));
  const entry = audit(editor, "updated", { ...plugin, ...changes });
  const [[updated]] = await orConflict(db.batch([update.returning(), entry]), NAME_TAKEN);
  if (!updated) throw notFound("Plugin");
  return updated;
}

export async function deletePlugin(editor: Editor, plugin: Plugin): Promise<void> {
  const db = database(editor.env);
  await purgeExecutions(editor.env, eq(pluginExecutions.pluginId, plugin.id));
  await atomically(db, [db.delete(plugins).where(eq(plugins.id, plugin.id)), audit(editor, "deleted", plugin)]);
}

/** Loads the module, with no permission, so that a plugin which cannot run is refused when it is saved. */
export async function checkPlugin({ code, tools }: Pick<PluginDefinition, "code" | "tools">): Promise<void> {
  const issues: FieldIssue[] = [];
  const exported = await runSandboxed({ type: "module", text: code, entry: null, args: [] }).catch((error: unknown) => {
    if (!(error instanceof SandboxError)) throw error;
    issues.push({ path: ["code"], message: `does not load: ${error.message}` });
  });
  for (const [at, { name, parameters }] of tools.entries()) {
    const fault = (field: string, message: string): number => issues.push({ path: ["tools", at, field], message });
    if (tools.findIndex((tool) => tool.name === name) < at) fault("name", "is used by an earlier tool");
    if (Array.isArray(exported) && !exported.includes(name)) fault("name", `needs an exported function ${name}`);
    const problem = schemaProblem(parameters);
    if (problem) fault("parameters", problem);
  }
  if (issues.length > 0) throw brokenRule(...issues);
}

function audit(
  { env, caller, workspace }: Editor,
  action: string,
  { id, name, version, permissions }: Plugin,
): Statement {
  return auditStatement(database(env), {
    workspaceId: workspace.id,
    accountId: workspace.accountId,
    actor: caller,
    action: `plugin.${action}`,
    targetType: "plugin",
    targetId: id,
    details: { name, version, permissions },
  });
}
