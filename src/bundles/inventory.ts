import { eq, sql } from "drizzle-orm";
import { type Authored, requireGrant } from "../access/caller.ts";
import { formatBytes } from "../platform/bytes.ts";
import { among } from "../platform/db.ts";
import { ApiError } from "../platform/errors.ts";
import { providerKeys } from "../providers/tables.ts";
import { KINDS } from "./kinds/index.ts";
import type { Kind, Scope, Stored } from "./kinds/kind.ts";
import { LIMITS } from "./limits.ts";
import type { Target } from "./references.ts";

export interface Item extends Authored {
  id: string;
  name: string;
  bundleKey: string | null;
}

/** The names and owners of a workspace's resources, by name. Their content is loaded only where it is needed. */
export class Inventory {
  readonly #scope: Scope;
  readonly #items: Map<Target, Item[]>;
  #loadedBytes = 0;

  private constructor(scope: Scope, items: Map<Target, Item[]>) {
    this.#scope = scope;
    this.#items = items;
  }

  static async take(scope: Scope): Promise<Inventory> {
    const tables = [...KINDS, { name: "provider_key" as const, table: providerKeys }];
    const lists = tables.map(async ({ name: target, table }): Promise<[Target, Item[]]> => {
      const { id, name, bundleKey, createdBy, createdByKey, workspaceId } = table;
      const query = scope.db.select({ id, name, bundleKey, createdBy, createdByKey }).from(table);
      return [target, await query.where(eq(workspaceId, scope.workspace.id)).orderBy(name)];
    });
    return new Inventory(scope, new Map(await Promise.all(lists)));
  }

  /** For a caller who may read them, since even a name that is refused tells what exists. */
  all(target: Target): Item[] {
    const resource = KINDS.find(({ name }) => name === target)?.resource ?? "providers";
    requireGrant(this.#scope.caller, this.#scope.workspace, `${resource}:read`);
    return this.#items.get(target) ?? [];
  }

  ownedBy(kind: Kind, bundleKey: string): Item[] {
    const isOwned = (item: Item): boolean => item.bundleKey === bundleKey;
    return this.#items.get(kind.name)?.some(isOwned) ? this.all(kind.name).filter(isOwned) : [];
  }

  /** The content of `items`, by id. Measures before it reads, so that the total always fits in memory. */
  async load(kind: Kind, items: Item[]): Promise<Map<string, Stored>> {
    if (items.length === 0) return new Map();
    const ids = items.map(({ id }) => id);
    const [size] = await this.#scope.db
      .select({ bytes: sql<number>`total(length(cast(${kind.text} as blob)))` })
      .from(kind.table)
      .where(among(kind.table.id, ids));
    this.#loadedBytes += size?.bytes ?? 0;
    // Twice the limit, as what is stored has its defaults filled in, and may have grown since it was applied.
    if (this.#loadedBytes > 2 * LIMITS.bundleBytes) throw tooLarge();
    return new Map((await kind.load(this.#scope, ids)).map((stored) => [stored.row.id, stored]));
  }
}

export function tooLarge(): ApiError {
  const limits = `${LIMITS.entries} entries and ${formatBytes(LIMITS.bundleBytes)}`;
  return new ApiError("too_large", `A bundle holds at most ${limits}. Use several bundle keys, or a backup.`);
}
