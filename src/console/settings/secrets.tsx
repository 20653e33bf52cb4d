import { LockKeyhole, Pencil, Plus, Trash2 } from "lucide-react";
import type { ReactNode } from "react";
import type { Schemas } from "../../client/index.ts";
import { api } from "../data/api.ts";
import { useList } from "../data/queries.ts";
import { useWorkspace } from "../data/workspace.ts";
import { TextField } from "../forms/fields.tsx";
import { confirmAction, FormDialog } from "../forms/form-dialog.tsx";
import { WordsField } from "../forms/parsed-fields.tsx";
import { Button } from "../ui/button.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { Empty, Time } from "../ui/display.tsx";
import { Menu, MenuItem } from "../ui/menu.tsx";
import { Page } from "../ui/page.tsx";
import { Table, Titled } from "../ui/table.tsx";

export function SecretsPage(): ReactNode {
  const { id: workspace_id } = useWorkspace();
  const create = (
    <Button variant="primary" icon={Plus} onClick={() => openDialog(<SecretDialog />)}>
      New secret
    </Button>
  );
  const remove = ({ id, name }: Schemas.Secret): void =>
    confirmAction("Delete", name, "Tools and nodes that use it start to fail.", () =>
      api.deleteSecret({ workspace_id, id }),
    );
  return (
    <Page
      title="Secrets"
      description="Credentials for tools, HTTP nodes and plugins. Each goes only to its own hosts."
      actions={create}
    >
      <Table
        label="Secrets"
        list={useList("listSecrets", { workspace_id })}
        rowKey={({ id }) => id}
        columns={[
          {
            title: "Secret",
            cell: ({ name, hosts }) => (
              <Titled title={<code>{`{{secrets.${name}}}`}</code>} detail={hosts.join(", ")} />
            ),
          },
          { title: "Changed", wide: true, end: true, cell: ({ updated_at }) => <Time value={updated_at} /> },
        ]}
        actions={(secret) => (
          <Menu label={`Actions for ${secret.name}`}>
            <MenuItem icon={Pencil} onClick={() => openDialog(<SecretDialog existing={secret} />)}>
              Edit
            </MenuItem>
            <MenuItem danger icon={Trash2} onClick={() => remove(secret)}>
              Delete
            </MenuItem>
          </Menu>
        )}
        empty={
          <Empty icon={LockKeyhole} title="No secrets yet" action={create}>
            Store a token here, then write <code>{"{{secrets.NAME}}"}</code> in a tool's header.
          </Empty>
        }
      />
    </Page>
  );
}

function SecretDialog({ existing }: { existing?: Schemas.Secret }): ReactNode {
  const { id: workspace_id } = useWorkspace();
  return (
    <FormDialog
      title={existing ? `Edit ${existing.name}` : "New secret"}
      description="Nobody can read the value back, not even you."
      action="Save"
      initial={{ name: "", value: "", hosts: existing?.hosts ?? [] }}
      onSubmit={({ name, value, hosts }) =>
        existing
          ? api.updateSecret({ workspace_id, id: existing.id, value: value || undefined, hosts })
          : api.createSecret({ workspace_id, name, value, hosts })
      }
    >
      {!existing && <TextField name="name" label="Name" placeholder="CRM_TOKEN" mono required />}
      <TextField
        name="value"
        label="Value"
        type="password"
        autoComplete="new-password"
        required={!existing}
        placeholder={existing && "Unchanged"}
      />
      <WordsField name="hosts" label="Hosts that may receive it" placeholder="api.example.com, *.example.org" />
    </FormDialog>
  );
}
