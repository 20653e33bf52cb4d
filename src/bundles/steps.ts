import type { Kind, Named, Stored } from "./kinds/kind.ts";
import type { Path } from "./parts.ts";

/** One entry of a bundle, beside the resource of the same name. */
export interface Entry {
  kind: Kind;
  /** As the bundle has it, with names for references. */
  given: Named;
  path: Path;
  current: Stored | undefined;
  /** The id of `current`, or one planned for it. */
  id: string;
  owner: string | null;
}

export interface Write extends Entry {
  action: "create" | "update" | "adopt";
  /** Complete, with ids for references. */
  fields: Named;
  changed: string[];
}
