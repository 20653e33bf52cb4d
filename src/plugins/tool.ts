import type { Tool } from "../agent/tool.ts";
import { database } from "../platform/db.ts";
import { notFound } from "../platform/errors.ts";
import type { Scope } from "../runs/scope.ts";
import { invokePlugin } from "./invoke.ts";
import { findPlugin } from "./store.ts";

/**
 * A plugin's tools, for an agent or a workflow. These calls leave no execution record: their arguments belong to a
 * conversation that not everyone who may read the plugin may see.
 */
export async function pluginTools(env: Env, scope: Scope, pluginId: string): Promise<Tool[]> {
  const plugin = await findPlugin(database(env), pluginId);
  if (plugin?.workspaceId !== scope.workspaceId) throw notFound(`Plugin ${pluginId}`);
  return plugin.tools.map((tool) => ({
    ...tool,
    async call(args, signal) {
      const result = await invokePlugin(env, { plugin, scope, toolName: tool.name, args }, signal);
      return { content: typeof result === "string" ? result : JSON.stringify(result) };
    },
  }));
}
