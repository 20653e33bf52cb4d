import { sql } from "drizzle-orm";
import { among } from "../../platform/db.ts";
import type { PluginDefinition } from "../../plugins/definition.ts";
import { checkPlugin, createPlugin, deletePlugin, updatePlugin } from "../../plugins/store.ts";
import { type Plugin, plugins } from "../../plugins/tables.ts";
import type { Kind } from "./kind.ts";

export function pluginFields({ name, description, version, permissions, tools, code }: Plugin): PluginDefinition {
  return { name, description, version, permissions, tools, code };
}

export const pluginKind: Kind<Plugin, PluginDefinition> = {
  name: "plugin",
  list: "plugins",
  resource: "plugins",
  table: plugins,
  text: sql`permissions || tools || code`,

  async load({ db }, ids) {
    const rows = await db.select().from(plugins).where(among(plugins.id, ids));
    return rows.map((row) => ({ row, fields: pluginFields(row) }));
  },

  complete: (_, fields) => ({ description: "", version: "1.0.0", permissions: {}, ...fields }),
  check: (_, fields) => checkPlugin(fields),
  create: async (scope, fields, bundleKey) => (await createPlugin(scope, { ...fields, bundleKey })).id,
  update: (scope, fields, { row }) => updatePlugin(scope, row, fields),
  remove: deletePlugin,
};
