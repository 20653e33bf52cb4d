import { and, eq, gt, gte } from "drizzle-orm";
import type { Scope } from "../../bundles/kinds/kind.ts";
import { baseObject } from "../../knowledge/object.ts";
import { fileKey } from "../../knowledge/originals.ts";
import { knowledgeBases } from "../../knowledge/tables.ts";
import type { SavedDocument } from "../../knowledge/transfer.ts";
import type { RecordOf } from "../format.ts";
import { LIMITS } from "../limits.ts";
import type { Position, Step } from "./source.ts";

/** Each can bring a quarter of a megabyte of text. */
const AT_ONCE = 16;
const FINISHED = "finished";

export async function* documents(scope: Scope, after: Position): AsyncGenerator<Step> {
  const { env, db, workspace } = scope;
  for (let [baseId, within] = after; ; within = FINISHED) {
    const base = await db
      .select({ id: knowledgeBases.id })
      .from(knowledgeBases)
      .where(
        and(eq(knowledgeBases.workspaceId, workspace.id), (within === FINISHED ? gt : gte)(knowledgeBases.id, baseId)),
      )
      .orderBy(knowledgeBases.id)
      .limit(1)
      .get();
    if (!base) return;
    let revision = (base.id === baseId && Number(within)) || 0;
    baseId = base.id;
    for (let more = true; more; ) {
      const found = await baseObject(env, baseId).exportDocuments(revision, AT_ONCE);
      const records = await Promise.all(found.map((document) => recordOf(scope, base.id, document)));
      for (const [at, { position }] of found.entries()) {
        revision = position;
        yield { record: records[at], position: [baseId, String(position)] };
      }
      more = found.length === AT_ONCE;
    }
    yield { position: [baseId, FINISHED] };
  }
}

/** Nothing for a document that was deleted or replaced just now. A replacement comes later in the order. */
async function recordOf(
  { env, workspace }: Scope,
  baseId: string,
  { lineage, original }: SavedDocument,
): Promise<RecordOf<"document"> | undefined> {
  const { file, filename, size, contentType, isText = false, encoding = null, url = null, metadata = {} } = original;
  const key = fileKey({ workspaceId: workspace.id, id: baseId }, file);
  const isLarge = !original.bytes && size > LIMITS.inlineBytes;
  const bytes = isLarge ? null : (original.bytes ?? (await (await env.FILES.get(key))?.bytes()));
  if (bytes === undefined) return undefined;
  return {
    ...{ kind: "document", knowledge_base_id: baseId, id: lineage.id, revision: lineage.revision, filename },
    ...{
      content_type: contentType.slice(0, 1_024),
      is_text: isText,
      encoding,
      url,
      metadata,
      created_at: lineage.createdAt,
    },
    content: bytes && Buffer.from(bytes).toString("base64"),
    file: isLarge ? file : null,
  };
}
