import { type SQL, sql } from "drizzle-orm";
import type { ModelRow, ProviderKeyRow } from "./tables.ts";

/** The keys of a workspace that serve some names, as read from D1. Secrets are still sealed. */
export interface Serving {
  accountId: string;
  keys: ServingKey[];
}

export interface ServingKey extends Pick<ProviderKeyRow, "id" | "vendor" | "baseUrl" | "options" | "sealedSecret"> {
  promotional: 0 | 1;
  models: ServedModel[];
}

export interface ServedModel extends Pick<ModelRow, "name" | "listed" | "overrides"> {
  enabled: 0 | 1;
}

/**
 * A `Serving` as JSON, for a query that selects from `workspaces`. It is one column, so that it can ride along
 * with the query that finds an application. `names` selects the models' names.
 */
export function servingColumn(names: SQL): SQL<string> {
  const named = sql`from provider_models m where m.provider_key_id = k.id and m.name in (${names})`;
  return sql<string>`json_object('accountId', workspaces.account_id, 'keys', json((
    select json_group_array(json_object(
      'id', k.id, 'vendor', k.vendor, 'baseUrl', k.base_url, 'options', json(k.options),
      'sealedSecret', k.sealed_secret, 'promotional', k.promotional,
      'models', json((select json_group_array(json_object(
        'name', m.name, 'enabled', m.enabled, 'listed', json(m.listed), 'overrides', json(m.overrides))) ${named}))))
    from provider_keys k where k.workspace_id = workspaces.id and (k.promotional or exists (select 1 ${named})))))`;
}
