import { parseId } from "../platform/ids.ts";
import type { Change } from "./format.ts";
import { mapParts, type Path } from "./parts.ts";

export type Target = Change["kind"] | "provider_key";

export interface Reference {
  target: Target;
  /** An id or a name. */
  value: string;
  path: Path;
}

type Spelling = "id" | "name";

/** Each field that refers to another resource: as the API spells it, and as a bundle does. */
const FIELDS: ({ target: Target } & Record<Spelling, string>)[] = [
  { target: "knowledge_base", id: "knowledge_base_ids", name: "knowledge_bases" },
  { target: "knowledge_base", id: "knowledge", name: "knowledge" },
  { target: "plugin", id: "plugin_id", name: "plugin" },
  { target: "workflow", id: "workflow_id", name: "workflow" },
  { target: "provider_key", id: "provider_key_id", name: "provider_key" },
];

/** A copy of a resource with each reference replaced by what `replace` gives for it. */
export function mapReferences<Value>(
  resource: Value,
  [from, to]: [Spelling, Spelling],
  replace: (reference: Reference) => string | null,
): Value {
  return mapParts(resource, (part, path) => {
    const fields = Object.entries(part).map(([name, given]) => {
      const field = FIELDS.find((known) => known[from] === name);
      if (!field) return [name, given];
      // An unfinished draft can hold anything here.
      const one = (value: unknown, ...at: Path): unknown => {
        if (typeof value !== "string") return value;
        const plain = (from === "id" && parseId(value)) || value;
        return replace({ target: field.target, value: plain, path: [...path, name, ...at] });
      };
      return [field[to], Array.isArray(given) ? given.map((value, at) => one(value, at)) : one(given)];
    });
    return Object.fromEntries(fields);
  });
}

export function referencesIn(resource: unknown, spelling: Spelling): Reference[] {
  const found: Reference[] = [];
  mapReferences(resource, [spelling, spelling], (reference) => {
    found.push(reference);
    return null;
  });
  return found;
}

/** The name of the bundle's field for one that the API spells with an id, where the two differ. */
export function fieldByName(idField: unknown): string | undefined {
  return FIELDS.find(({ id, name }) => id === idField && name !== id)?.name;
}
