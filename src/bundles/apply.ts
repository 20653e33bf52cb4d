import { and, eq } from "drizzle-orm";
import { auditStatement } from "../usage/audit.ts";
import type { Change } from "./format.ts";
import type { Kind, Scope } from "./kinds/kind.ts";
import { planBundle } from "./plan.ts";
import { mapReferences } from "./references.ts";
import { type ApplyRequest, mustStay, type Removal } from "./removals.ts";
import type { Write } from "./steps.ts";

/**
 * The writes span D1 and several objects, so they cannot be one transaction. They are ordered instead: nothing is
 * deleted until all else is written, and applying again finishes what a failure left.
 */
export async function applyBundle(scope: Scope, request: ApplyRequest, dryRun: boolean): Promise<Change[]> {
  const { writes, removals } = await planBundle(scope, request);
  if (!dryRun && writes.length + removals.length > 0) {
    await audit(scope, request.bundleKey, changesOf(writes, removals));
    await write(scope, writes, request.bundleKey);
    for (const removal of removals) removal.action = await remove(scope, removal, request);
  }
  return changesOf(writes, removals);
}

function changesOf(writes: Write[], removals: Removal[]): Change[] {
  return [
    ...writes.map(({ kind, fields: { name }, action, changed }) => ({
      ...{ kind: kind.name, name, action },
      ...(changed.length > 0 && { fields: changed }),
    })),
    ...removals.map(({ kind, item, action }) => ({ kind: kind.name, name: item.name, action })),
  ];
}

async function write(scope: Scope, writes: Write[], bundleKey: string): Promise<void> {
  const created = new Map<string, string>();
  for (const { kind, id, current, action, changed, fields: planned } of writes) {
    const fields = mapReferences(planned, ["id", "id"], ({ value }) => created.get(value) ?? value);
    if (!current) created.set(id, await kind.create(scope, fields, bundleKey, id));
    if (action === "adopt") await setOwner(scope, kind, id, bundleKey);
    if (current && changed.length > 0) await kind.update(scope, fields, current, bundleKey);
  }
}

/** Looks once more, since a document may have arrived, or another key taken over, while the rest was written. */
async function remove(scope: Scope, removal: Removal, request: ApplyRequest): Promise<Removal["action"]> {
  const { kind, item } = removal;
  const { id, bundleKey } = kind.table;
  const stillOwned = and(eq(id, item.id), eq(bundleKey, request.bundleKey));
  if (!(await scope.db.select({ id }).from(kind.table).where(stillOwned).get())) return "release";
  if (removal.action === "release" || (await mustStay(scope, kind, item, request))) {
    await setOwner(scope, kind, item.id, null);
    return "release";
  }
  for (const { row } of await kind.load(scope, [item.id])) await kind.remove(scope, row);
  return "delete";
}

async function setOwner({ db }: Scope, { table }: Kind, id: string, bundleKey: string | null): Promise<void> {
  await db.update(table).set({ bundleKey }).where(eq(table.id, id));
}

/** Written first, so that an apply which stops halfway is on record too. */
async function audit({ db, caller, workspace }: Scope, bundleKey: string, changes: Change[]): Promise<void> {
  const place = { workspaceId: workspace.id, accountId: workspace.accountId, actor: caller };
  const entry = { action: "bundle.applied", targetType: "bundle", targetId: bundleKey, details: { changes } };
  await db.batch([auditStatement(db, { ...place, ...entry })]);
}
