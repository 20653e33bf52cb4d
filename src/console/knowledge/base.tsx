import { Globe, Settings2, Trash2 } from "lucide-react";
import { type ReactNode, useState } from "react";
import { navigate } from "wouter/use-browser-location";
import type { Schemas } from "../../client/index.ts";
import { api } from "../data/api.ts";
import { useApi } from "../data/queries.ts";
import { useWorkspace } from "../data/workspace.ts";
import { TextField } from "../forms/fields.tsx";
import { confirmAction, FormDialog } from "../forms/form-dialog.tsx";
import { Button } from "../ui/button.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { Badge } from "../ui/display.tsx";
import { plural } from "../ui/format.ts";
import { Load } from "../ui/load.tsx";
import { Menu, MenuItem } from "../ui/menu.tsx";
import { Page, Tabs } from "../ui/page.tsx";
import { Documents } from "./documents.tsx";
import { BaseFields } from "./list.tsx";
import { SearchTester } from "./search.tsx";
import { Dropzone } from "./upload.tsx";

const TABS = ["Documents", "Test search"] as const;

export function KnowledgeBasePage({ id }: { id: string }): ReactNode {
  const found = useApi("getKnowledgeBase", { workspace_id: useWorkspace().id, knowledge_base_id: id });
  return <Load from={found}>{(knowledge) => <Base knowledge={knowledge} />}</Load>;
}

function Base({ knowledge }: { knowledge: Schemas.KnowledgeBase }): ReactNode {
  const { name, description, document_count } = knowledge;
  const base = { workspace_id: knowledge.workspace_id, knowledge_base_id: knowledge.id };
  const { canEdit } = useWorkspace();
  const [tab, setTab] = useState<(typeof TABS)[number]>("Documents");
  const addPage = (
    <FormDialog
      title="Add a web page"
      action="Add"
      initial={{ url: "" }}
      onSubmit={(values) => api.addDocuments({ ...base, ...values })}
    >
      <TextField name="url" label="Address" type="url" placeholder="https://" required />
    </FormDialog>
  );
  const settings = (
    <FormDialog
      title="Knowledge base settings"
      action="Save"
      initial={knowledge}
      onSubmit={({ embedding_model }, changes) =>
        api.updateKnowledgeBase({
          ...changes,
          ...base,
          ...("embedding_model" in changes && { embedding_model: embedding_model ?? null }),
        })
      }
    >
      <BaseFields />
    </FormDialog>
  );
  const remove = (): void =>
    confirmAction("Delete", name, `Its ${plural(document_count, "document")} will be removed for good.`, async () => {
      await api.deleteKnowledgeBase(base);
      navigate("/knowledge");
    });
  return (
    <Page
      title={name}
      parent={{ title: "Knowledge", href: "/knowledge" }}
      description={description}
      badge={<Badge>{plural(document_count, "document")}</Badge>}
      actions={
        canEdit && (
          <>
            <Button icon={Globe} onClick={() => openDialog(addPage)}>
              Add a web page
            </Button>
            <Menu label="More actions">
              <MenuItem icon={Settings2} onClick={() => openDialog(settings)}>
                Settings
              </MenuItem>
              <MenuItem danger icon={Trash2} onClick={remove}>
                Delete knowledge base
              </MenuItem>
            </Menu>
          </>
        )
      }
    >
      <Tabs tabs={TABS} current={tab} onChange={setTab} />
      <div className="stack" hidden={tab !== "Documents"}>
        {canEdit && <Dropzone base={base} />}
        <Documents base={base} />
      </div>
      <div className="stack" hidden={tab !== "Test search"}>
        <SearchTester base={base} />
      </div>
    </Page>
  );
}
