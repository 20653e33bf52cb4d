import { Download, FileText, RotateCw, Trash2 } from "lucide-react";
import type { ReactNode } from "react";
import type { Schemas } from "../../client/index.ts";
import { api, refresh } from "../data/api.ts";
import { useList } from "../data/queries.ts";
import { useWorkspace } from "../data/workspace.ts";
import { confirmAction } from "../forms/form-dialog.tsx";
import { Dialog, openDialog } from "../ui/dialog.tsx";
import { Empty, StatusBadge, Time } from "../ui/display.tsx";
import { formatBytes, formatCount } from "../ui/format.ts";
import { Menu, MenuItem } from "../ui/menu.tsx";
import { Notice } from "../ui/notice.tsx";
import { Items, Table, Titled } from "../ui/table.tsx";

export interface BaseAddress {
  workspace_id: string;
  knowledge_base_id: string;
}

type Document = Schemas.KnowledgeDocument;

export function Documents({ base }: { base: BaseAddress }): ReactNode {
  const { canEdit } = useWorkspace();
  const documents = useList("listDocuments", base, {
    pollWhile: (items) => items.some(({ status }) => status === "processing"),
  });
  const at = ({ id }: Document): BaseAddress & { document_id: string } => ({ ...base, document_id: id });

  async function download(document: Document): Promise<void> {
    // As bytes: the file's own type could make an uploaded page run in this origin.
    const bytes = new Blob([await (await api.downloadDocument(at(document))).blob()], {
      type: "application/octet-stream",
    });
    const href = URL.createObjectURL(bytes);
    Object.assign(window.document.createElement("a"), { href, download: document.filename }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  return (
    <Table
      label="Documents"
      list={documents}
      rowKey={({ id }) => id}
      columns={[
        {
          title: "Document",
          cell: (document) => (
            <button
              type="button"
              className="cell-button"
              onClick={() => openDialog(<Passages base={base} document={document} />)}
            >
              <Titled title={document.filename} detail={document.error ?? document.warning} />
            </button>
          ),
        },
        {
          title: "Status",
          cell: ({ status, progress }) => (
            <div className="row">
              <StatusBadge status={status} />
              {status === "processing" && <span className="hint">{Math.round(progress * 100)}%</span>}
            </div>
          ),
        },
        { title: "Passages", wide: true, end: true, cell: ({ chunk_count }) => formatCount(chunk_count) },
        { title: "Size", wide: true, end: true, cell: ({ size }) => formatBytes(size) },
        { title: "Added", wide: true, cell: ({ created_at }) => <Time value={created_at} /> },
      ]}
      actions={(document) => (
        <Menu label={`Actions for ${document.filename}`}>
          <MenuItem icon={Download} onClick={() => download(document)}>
            Download
          </MenuItem>
          {canEdit && (
            <>
              <MenuItem icon={RotateCw} onClick={() => api.reprocessDocument(at(document)).then(refresh)}>
                Index again
              </MenuItem>
              <MenuItem
                danger
                icon={Trash2}
                onClick={() =>
                  confirmAction("Delete", document.filename, "Answers stop citing it at once.", () =>
                    api.deleteDocument(at(document)),
                  )
                }
              >
                Delete
              </MenuItem>
            </>
          )}
        </Menu>
      )}
      empty={
        !canEdit && (
          <Empty icon={FileText} title="No documents yet">
            Ask an editor of this workspace to upload some.
          </Empty>
        )
      }
    />
  );
}

function Passages({ base, document }: { base: BaseAddress; document: Document }): ReactNode {
  const note = document.error ?? document.warning;
  return (
    <Dialog wide title={document.filename} description="The passages that searches see.">
      {note && <Notice tone={document.status === "failed" ? "bad" : "warn"}>{note}</Notice>}
      <Items
        list={useList("listDocumentChunks", { ...base, document_id: document.id, limit: 20 })}
        empty={<p>There are none.</p>}
      >
        {(passages) =>
          passages.map(({ chunk_id, content }) => (
            <p key={chunk_id} className="card passage">
              {content}
            </p>
          ))
        }
      </Items>
    </Dialog>
  );
}
