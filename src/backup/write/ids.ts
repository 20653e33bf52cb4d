import { createHash } from "node:crypto";
import { and, eq } from "drizzle-orm";
import { KINDS } from "../../bundles/kinds/index.ts";
import type { Scope } from "../../bundles/kinds/kind.ts";
import { mapReferences, referencesIn } from "../../bundles/references.ts";
import { among } from "../../platform/db.ts";
import { parseId } from "../../platform/ids.ts";
import { providerKeys } from "../../providers/tables.ts";
import { triggers } from "../../triggers/tables.ts";
import type { BackupRecord } from "../format.ts";

const TABLES = [
  ...KINDS,
  { name: "trigger" as const, table: triggers },
  { name: "provider_key" as const, table: providerKeys },
];

type Kind = (typeof TABLES)[number]["name"];

/**
 * What the ids of a backup are in the workspace that it is restored to. One that is there already stays. Any other is
 * derived from the old id and the workspace, so that every page and every repeat agree without any stored state,
 * and so that no backup can claim an id that is, or was, another tenant's.
 */
export class Ids {
  readonly #workspaceId: string;
  readonly #present = new Map<string, Kind>();

  private constructor(workspaceId: string) {
    this.#workspaceId = workspaceId;
  }

  static async of({ db, workspace }: Scope, records: BackupRecord[]): Promise<Ids> {
    const ids = new Ids(workspace.id);
    const old = [...new Set(records.flatMap(idsIn))];
    const both = old.flatMap((id) => [id, ids.#derive(id)]);
    const lookUps = TABLES.map(async ({ name, table }) => {
      const found = and(eq(table.workspaceId, workspace.id), among(table.id, both));
      for (const { id } of await db.select({ id: table.id }).from(table).where(found)) ids.#present.set(id, name);
    });
    await Promise.all(lookUps);
    return ids;
  }

  /** An unfinished draft can hold anything in place of an id, and keeps it. */
  here(old: string): string {
    return this.#present.has(old) || !parseId(old) ? old : this.#derive(old);
  }

  exists(kind: Kind, old: string): boolean {
    return this.#present.get(this.here(old)) === kind;
  }

  created(kind: Kind, old: string): void {
    this.#present.set(this.here(old), kind);
  }

  /** Provider keys are in no backup, so the choice of one lasts only where that key is. */
  translate<Value>(resource: Value): Value {
    return mapReferences(resource, ["id", "id"], ({ target, value }) =>
      target === "provider_key" && !this.exists(target, value) ? null : this.here(value),
    );
  }

  /** The first 20 characters hold the time, and so keep the order of lists. */
  #derive(old: string): string {
    const hash = createHash("sha256").update(`${this.#workspaceId}:${old}`).digest("hex");
    return `${old.slice(0, 20)}${hash.slice(0, 3)}-${hash.slice(3, 15)}`;
  }
}

function idsIn(record: BackupRecord): string[] {
  if (record.kind === "document") return [record.knowledge_base_id];
  if (record.kind === "session") {
    const sources = record.messages.flatMap(({ details }) => details.sources ?? []);
    return [record.application_id, ...sources.map(({ metadata }) => metadata.knowledge_base_id)];
  }
  return [...("id" in record ? [record.id] : []), ...referencesIn(record, "id").map(({ value }) => value)];
}
