import { redact } from "./credentials.ts";
import { type Bundle, HEADER } from "./format.ts";
import { Inventory, tooLarge } from "./inventory.ts";
import { KINDS } from "./kinds/index.ts";
import type { Named, Scope } from "./kinds/kind.ts";
import { LIMITS } from "./limits.ts";
import { mapReferences, type Reference } from "./references.ts";

/** The workspace, or what one key owns of it. Sorted by name and without times, so that two exports diff well. */
export async function exportBundle(scope: Scope, bundleKey: string | undefined): Promise<Bundle> {
  const inventory = await Inventory.take(scope);
  const chosen = KINDS.map((kind) => ({
    kind,
    items: bundleKey === undefined ? inventory.all(kind.name) : inventory.ownedBy(kind, bundleKey),
  }));
  if (chosen.flatMap(({ items }) => items).length > LIMITS.entries) throw tooLarge();

  // What has been deleted has no name, so its id stands in.
  const nameOf = ({ target, value }: Reference): string =>
    inventory.all(target).find(({ id }) => id === value)?.name ?? value;
  const lists: Record<string, Named[]> = {};
  for (const { kind, items } of chosen) {
    const stored = await inventory.load(kind, items);
    lists[kind.list] = items
      .flatMap(({ id }) => stored.get(id) ?? [])
      .map(({ fields }) => redact(mapReferences(fields, ["id", "name"], nameOf)));
  }
  const bundle = { ...HEADER, ...lists };
  if (Buffer.byteLength(JSON.stringify(bundle)) > LIMITS.bundleBytes) throw tooLarge();
  return bundle as Bundle;
}
