import { Bot, Plus, Radio, Workflow } from "lucide-react";
import type { ReactNode } from "react";
import { navigate } from "wouter/use-browser-location";
import type { InputOf } from "../../client/index.ts";
import { api } from "../data/api.ts";
import { useList } from "../data/queries.ts";
import { useWorkspace } from "../data/workspace.ts";
import { SelectField, TextField } from "../forms/fields.tsx";
import { FormDialog } from "../forms/form-dialog.tsx";
import { Button } from "../ui/button.tsx";
import { Cards } from "../ui/cards.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { Badge, Empty, Time } from "../ui/display.tsx";
import { Page } from "../ui/page.tsx";
import { EXTRACTIVE, KnowledgeField, ModelField } from "./agent-fields.tsx";
import { WorkflowField } from "./tool-fields.tsx";

const ICONS = { chat: Bot, workflow: Workflow, channel: Radio };

const TYPES = [
  { value: "chat", label: "Chat: a model with knowledge and tools" },
  { value: "workflow", label: "Workflow: each message starts a run" },
  { value: "channel", label: "Channel: answers in a messaging service" },
];

export function ApplicationsPage(): ReactNode {
  const create = useWorkspace().canEdit && (
    <Button variant="primary" icon={Plus} onClick={() => openDialog(<NewApplication />)}>
      New application
    </Button>
  );
  return (
    <Page
      title="Applications"
      description="Agents that answer from your documents and call your tools."
      actions={create}
    >
      <Cards
        list={useList("listApplications", {})}
        card={({ id, type, model, is_public, updated_at }) => ({
          href: `/applications/${id}`,
          icon: ICONS[type],
          detail: type === "workflow" ? "Workflow" : model,
          badge: is_public && <Badge tone="good">Public</Badge>,
          footer: (
            <>
              Edited <Time value={updated_at} />
            </>
          ),
        })}
        empty={
          <Empty icon={Bot} title="No applications yet" action={create}>
            Create one, give it a knowledge base, and try it in the playground. It needs no provider key to start.
          </Empty>
        }
      />
    </Page>
  );
}

function NewApplication(): ReactNode {
  return (
    <FormDialog<InputOf<"createApplication">>
      title="New application"
      action="Create"
      initial={{ name: "", type: "chat", model: EXTRACTIVE }}
      onSubmit={async ({ workflow_id, ...values }) => {
        const { id } = await api.createApplication({ ...values, ...(values.type === "workflow" && { workflow_id }) });
        navigate(`/applications/${id}`);
      }}
    >
      {({ type }) => (
        <>
          <TextField name="name" label="Name" placeholder="Support assistant" required />
          <SelectField name="type" label="Type" options={TYPES} />
          {type === "workflow" ? (
            <WorkflowField />
          ) : (
            <>
              <ModelField />
              <KnowledgeField />
            </>
          )}
        </>
      )}
    </FormDialog>
  );
}
