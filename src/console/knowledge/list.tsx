import { BookOpen, Plus } from "lucide-react";
import type { ReactNode } from "react";
import { navigate } from "wouter/use-browser-location";
import { EXTRACTIVE, embeds, useModelOptions } from "../applications/agent-fields.tsx";
import { api } from "../data/api.ts";
import { useList } from "../data/queries.ts";
import { useWorkspace } from "../data/workspace.ts";
import { NumberField, SelectField, TextField } from "../forms/fields.tsx";
import { FormDialog } from "../forms/form-dialog.tsx";
import { Disclosure } from "../forms/groups.tsx";
import { Button } from "../ui/button.tsx";
import { Cards } from "../ui/cards.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { Empty } from "../ui/display.tsx";
import { plural } from "../ui/format.ts";
import { Page } from "../ui/page.tsx";

export function KnowledgePage(): ReactNode {
  const { id: workspace_id, canEdit } = useWorkspace();
  const dialog = (
    <FormDialog
      title="New knowledge base"
      action="Create"
      initial={{ name: "" }}
      onSubmit={async (values) =>
        navigate(`/knowledge/${(await api.createKnowledgeBase({ ...values, workspace_id })).id}`)
      }
    >
      <BaseFields />
    </FormDialog>
  );
  const create = canEdit && (
    <Button variant="primary" icon={Plus} onClick={() => openDialog(dialog)}>
      New knowledge base
    </Button>
  );
  return (
    <Page title="Knowledge" description="The documents that your applications search and cite." actions={create}>
      <Cards
        list={useList("listKnowledgeBases", { workspace_id })}
        card={({ id, embedding_model, document_count, chunk_count }) => ({
          href: `/knowledge/${id}`,
          icon: BookOpen,
          detail: embedding_model ?? "Keyword search",
          footer: `${plural(document_count, "document")} · ${plural(chunk_count, "passage")}`,
        })}
        empty={
          <Empty icon={BookOpen} title="No knowledge yet" action={create}>
            Create a knowledge base and drop in PDFs, Word files, spreadsheets or Markdown.
          </Empty>
        }
      />
    </Page>
  );
}

export function BaseFields(): ReactNode {
  return (
    <>
      <TextField name="name" label="Name" placeholder="Product handbook" required />
      <TextField name="description" label="Description" />
      <Disclosure title="Search and passages">
        <SelectField
          name="embedding_model"
          label="Embedding model"
          none="None: search by keyword"
          options={useModelOptions()
            .filter(({ value }) => value !== EXTRACTIVE)
            .sort((a, b) => Number(embeds(b)) - Number(embeds(a)))}
          hint="With one, search also matches by meaning."
        />
        <div className="columns">
          <NumberField name="chunk_size" label="Passage length" placeholder="1500 characters" />
          <NumberField name="chunk_overlap" label="Overlap" placeholder="A tenth" />
        </div>
      </Disclosure>
    </>
  );
}
