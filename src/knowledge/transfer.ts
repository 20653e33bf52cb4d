import type { Arrival, Upload } from "./originals.ts";
import type { DocumentRow, Documents } from "./store/documents.ts";

/** What a document keeps through a backup. With its id and revision, its chunks get the ids that they had. */
export interface Lineage {
  id: string;
  revision: number;
  createdAt: number;
}

export type Restoring = Arrival & { lineage: Lineage };

/** Listed in order of revision, so a document that is replaced meanwhile comes again and is not missed. */
export interface SavedDocument {
  position: number;
  lineage: Lineage;
  original: Arrival;
}

export function exportDocuments(sql: SqlStorage, documents: Documents, after: number, limit: number): SavedDocument[] {
  const rows = sql.exec<DocumentRow>(
    "select * from documents where revision > ? order by revision limit ?",
    after,
    limit,
  );
  return rows.toArray().map((row) => {
    // After a replacement that failed, searches still see the original before it.
    const live = row.status === "failed" ? row.live_upload : null;
    const upload = JSON.parse(live ?? row.upload) as Upload;
    const bytes = documents.text(upload.file);
    return {
      position: row.revision,
      lineage: { id: row.id, revision: (live && row.live_revision) || row.revision, createdAt: row.created_at },
      original: { ...upload, ...(bytes && { bytes }) },
    };
  });
}

/** Queues a document from a backup. It gets its old revision, unless the base has already counted past that. */
export function importDocument(sql: SqlStorage, documents: Documents, { lineage, ...arrival }: Restoring): void {
  sql.exec("update totals set revisions = max(revisions, cast(? as integer))", lineage.revision - 1);
  const id = documents.receive(arrival);
  sql.exec("update documents set id = ?, created_at = ? where id = ?", lineage.id, lineage.createdAt, id);
}
