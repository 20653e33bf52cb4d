import { and, eq, not, sql } from "drizzle-orm";
import { can, requireDelete, requireGrant } from "../access/caller.ts";
import { baseObject } from "../knowledge/object.ts";
import { among } from "../platform/db.ts";
import { ApiError } from "../platform/errors.ts";
import type { Bundle } from "./format.ts";
import type { Inventory, Item } from "./inventory.ts";
import { KINDS } from "./kinds/index.ts";
import type { Kind, Scope } from "./kinds/kind.ts";

export interface Removal {
  kind: Kind;
  item: Item;
  action: "delete" | "release";
}

export interface ApplyRequest {
  bundleKey: string;
  bundle: Bundle;
  adopt: boolean;
  delete_documents: boolean;
}

/** What the key owns and the bundle no longer lists, each before whatever it may refer to. */
export async function planRemovals(scope: Scope, inventory: Inventory, request: ApplyRequest): Promise<Removal[]> {
  const { caller, workspace } = scope;
  const removals: Removal[] = [];
  for (const kind of KINDS.toReversed()) {
    for (const item of inventory.ownedBy(kind, request.bundleKey)) {
      if (request.bundle[kind.list].some(({ name }) => name === item.name)) continue;
      const action = (await mustStay(scope, kind, item, request)) ? "release" : "delete";
      if (action === "delete") requireDelete(caller, workspace, kind.resource, item);
      else requireGrant(caller, workspace, `${kind.resource}:update`);
      removals.push({ kind, item, action });
    }
  }
  return removals;
}

/** No bundle can bring documents back, so they go only on request. The object is asked, as the row's count trails. */
export async function mustStay({ env }: Scope, kind: Kind, { id }: Item, request: ApplyRequest): Promise<boolean> {
  if (kind.name !== "knowledge_base" || request.delete_documents) return false;
  return (await baseObject(env, id).documents({ limit: 1 })).items.length > 0;
}

/** Refuses to delete what is used by a resource outside `managedIds`, which the bundle could not mend. */
export async function requireUnused(scope: Scope, deleted: Removal[], managedIds: string[]): Promise<void> {
  const { db, caller, workspace } = scope;
  if (deleted.length === 0) return;
  const ids = JSON.stringify(deleted.map(({ item }) => item.id));
  for (const { name: kind, table, text, resource } of KINDS) {
    const used = sql<string | null>`(select value from json_each(${ids}) where instr(${text}, value) > 0)`;
    const [user] = await db
      .select({ name: table.name, used })
      .from(table)
      .where(and(eq(table.workspaceId, workspace.id), not(among(table.id, managedIds)), sql`${used} is not null`))
      .limit(1);
    const needed = deleted.find(({ item }) => item.id === user?.used);
    if (!user || !needed) continue;
    const who = can(caller, workspace, `${resource}:read`) ? describe(kind, user.name) : "another resource";
    const what = describe(needed.kind.name, needed.item.name);
    throw new ApiError("conflict", `The bundle no longer lists ${what}, but ${who} still uses it.`);
  }
}

export function describe(kind: string, name: string): string {
  return `the ${kind.replace("_", " ")} '${name}'`;
}
