import { actorOf } from "../../access/caller.ts";
import type { Scope } from "../../bundles/kinds/kind.ts";
import { baseObject } from "../../knowledge/object.ts";
import type { Arrival } from "../../knowledge/originals.ts";
import type { Restoring } from "../../knowledge/transfer.ts";
import { Intake } from "../../knowledge/upload/intake.ts";
import type { Outcome, RecordOf } from "../format.ts";
import { orphan } from "./configuration.ts";
import type { Ids } from "./ids.ts";

type Document = RecordOf<"document">;

/** Documents of one base. `file` is the original of a large one, which then comes alone. */
export async function restoreDocuments(
  { env, caller, workspace }: Scope,
  ids: Ids,
  records: [Document, ...Document[]],
  file?: AsyncIterable<Uint8Array>,
): Promise<Outcome[]> {
  const [{ knowledge_base_id }] = records;
  if (!ids.exists("knowledge_base", knowledge_base_id))
    return records.map(({ filename }) => orphan(`'${filename}'`, "knowledge base"));
  const base = { id: ids.here(knowledge_base_id), workspaceId: workspace.id };
  const lacking = new Set(await baseObject(env, base.id).lacking(records.map(({ id }) => id)));
  const actor = actorOf(caller);
  return Intake.run(env, base, actor, async (intake) => {
    const arrivals: Restoring[] = [];
    const outcomes: Outcome[] = [];
    for (const record of records) {
      const bytes = record.content === null ? undefined : Buffer.from(record.content, "base64");
      const source = bytes ? [bytes] : file;
      if (!lacking.has(record.id)) outcomes.push({ status: "present" });
      else if (!source) outcomes.push({ status: "needs_file" });
      else {
        // As on its first arrival, a short text stays in the object and anything else goes to R2.
        const held = bytes &&
          record.is_text && { file: crypto.randomUUID(), size: bytes.length, actor, bytes: Uint8Array.from(bytes) };
        arrivals.push(arrivalOf(record, held || (await intake.file(source))));
        lacking.delete(record.id);
        outcomes.push({ status: "restored" });
      }
    }
    if (arrivals.length > 0) await baseObject(env, base.id).importDocuments(arrivals);
    return outcomes;
  });
}

function arrivalOf(record: Document, stored: Pick<Arrival, "file" | "size" | "actor" | "bytes">): Restoring {
  const { id, revision, filename, metadata, encoding, url } = record;
  return {
    ...{ ...stored, filename, metadata, contentType: record.content_type, isText: record.is_text },
    ...{ encoding: encoding ?? undefined, url: url ?? undefined },
    lineage: { id, revision, createdAt: record.created_at },
  };
}
