import { Plus, Workflow } from "lucide-react";
import type { ReactNode } from "react";
import { navigate } from "wouter/use-browser-location";
import { api } from "../data/api.ts";
import { useList } from "../data/queries.ts";
import { useWorkspace } from "../data/workspace.ts";
import { TextField } from "../forms/fields.tsx";
import { FormDialog } from "../forms/form-dialog.tsx";
import { Button } from "../ui/button.tsx";
import { Cards } from "../ui/cards.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { Empty, Time } from "../ui/display.tsx";
import { Page } from "../ui/page.tsx";

const STARTER = {
  nodes: [
    { id: "start", type: "start", config: { variables: [{ name: "message", type: "string" }] } },
    { id: "end", type: "end", config: { outputs: [] } },
  ],
  edges: [{ source: "start", target: "end" }],
};

export function WorkflowsPage(): ReactNode {
  const dialog = (
    <FormDialog
      title="New workflow"
      action="Create"
      initial={{ name: "" }}
      onSubmit={async (values) =>
        navigate(`/workflows/${(await api.createWorkflow({ ...values, graph: STARTER })).id}`)
      }
    >
      <TextField name="name" label="Name" placeholder="Triage a ticket" required />
    </FormDialog>
  );
  const create = useWorkspace().canEdit && (
    <Button variant="primary" icon={Plus} onClick={() => openDialog(dialog)}>
      New workflow
    </Button>
  );
  return (
    <Page
      title="Workflows"
      description="Agents, conditions, code and people, joined into durable runs."
      actions={create}
    >
      <Cards
        list={useList("listWorkflows", {})}
        card={({ id, version, updated_at }) => ({
          href: `/workflows/${id}`,
          icon: Workflow,
          detail: version ? `Version ${version}` : "Not published",
          footer: (
            <>
              Edited <Time value={updated_at} />
            </>
          ),
        })}
        empty={
          <Empty icon={Workflow} title="No workflows yet" action={create}>
            Draw one on the canvas, run it, and watch each step light up.
          </Empty>
        }
      />
    </Page>
  );
}
