import { and, eq, not, sql } from "drizzle-orm";
import { among, atomically, type Db, type Statement } from "../../platform/db.ts";
import { newId } from "../../platform/ids.ts";
import type { ListedModel } from "../discover.ts";
import { promotionalModelNames } from "../promotional.ts";
import { providerKeys, providerModels } from "../tables.ts";

/** Makes a key's models exactly `models`. Those that it had before keep their ids, their state and their overrides. */
export function replaceModels(db: Db, key: { id: string; workspaceId: string }, models: ListedModel[]): Statement[] {
  const now = Date.now();
  const names = models.map(({ name }) => name);
  // One bound value for all rows, since a statement takes at most 100.
  const rows = JSON.stringify(models.map(({ name, facts }) => ({ id: newId(), name, facts })));
  return [
    db
      .delete(providerModels)
      .where(and(eq(providerModels.providerKeyId, key.id), not(among(providerModels.name, names)))),
    db
      .insert(providerModels)
      .select(
        sql`select value ->> 'id', ${key.workspaceId}, ${key.id}, value ->> 'name', 1, value -> 'facts', '{}', ${now}, ${now}
          from json_each(${rows}) where exists (select 1 from ${providerKeys} where ${providerKeys.id} = ${key.id})`,
      )
      .onConflictDoUpdate({
        target: [providerModels.providerKeyId, providerModels.name],
        set: { listed: sql`excluded.listed` },
      }),
  ];
}

/** The operator's settings can change with any deployment, so the rows follow them whenever someone looks. */
export async function syncPromotionalModels(env: Env, db: Db, workspaceId: string): Promise<void> {
  const rows = await db
    .select({ id: providerKeys.id, name: providerModels.name })
    .from(providerKeys)
    .leftJoin(providerModels, eq(providerModels.providerKeyId, providerKeys.id))
    .where(and(eq(providerKeys.workspaceId, workspaceId), eq(providerKeys.promotional, true)));
  const names = promotionalModelNames(env);
  const current = rows.length === names.length && rows.every(({ name }) => name !== null && names.includes(name));
  if (!rows[0] || current) return;
  const models = names.map((name) => ({ name, facts: {} }));
  await atomically(db, replaceModels(db, { id: rows[0].id, workspaceId }, models));
}
