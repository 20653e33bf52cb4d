import type { ReactNode } from "react";
import { navigate } from "wouter/use-browser-location";
import type { Schemas } from "../../client/index.ts";
import { api } from "../data/api.ts";
import { useApi } from "../data/queries.ts";
import { useMe, useWorkspace } from "../data/workspace.ts";
import { startSso } from "../entry/session.ts";
import { useEditor } from "../forms/editor.ts";
import { SwitchField, TextField } from "../forms/fields.tsx";
import { Form } from "../forms/form.tsx";
import { FormDialog } from "../forms/form-dialog.tsx";
import { SaveButton } from "../forms/save-button.tsx";
import { Button } from "../ui/button.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { Load } from "../ui/load.tsx";
import { Page, Section } from "../ui/page.tsx";
import { toast } from "../ui/toasts.tsx";

export function SettingsPage(): ReactNode {
  const { id: workspace_id, name, role } = useWorkspace();
  const remove = (
    <FormDialog
      danger
      title={`Delete ${name}?`}
      description="Its applications, documents, conversations, workflows and keys are removed for good."
      action="Delete"
      initial={{ typed: "" }}
      onSubmit={async ({ typed }) => {
        if (typed.trim() !== name) throw new Error("That is not the workspace's name.");
        await api.deleteWorkspace({ workspace_id });
        navigate("/");
      }}
    >
      <TextField name="typed" label="Type its name to confirm" required />
    </FormDialog>
  );
  return (
    <Page title="Settings">
      <div className="stack sections narrow">
        <Section title="Workspace">
          <Load from={useApi("getWorkspace", { workspace_id })}>
            {(workspace) => <WorkspaceForm workspace={workspace} />}
          </Load>
        </Section>
        <Profile />
        {role === "owner" && (
          <Section
            title="Delete this workspace"
            description="This cannot be undone."
            actions={
              <Button variant="danger" onClick={() => openDialog(remove)}>
                Delete
              </Button>
            }
          />
        )}
      </div>
    </Page>
  );
}

function WorkspaceForm({ workspace }: { workspace: Schemas.Workspace }): ReactNode {
  const form = useEditor(workspace.id, workspace, (changes) =>
    api.updateWorkspace({ ...changes, workspace_id: workspace.id }),
  );
  return (
    <Form form={form} id="workspace" disabled={!useWorkspace().isAdmin}>
      <div className="columns">
        <TextField name="name" label="Workspace name" required />
        <TextField name="handle" label="Handle" hint="Names it in API paths." mono required />
      </div>
      <SwitchField
        name="public_access"
        label="Public access"
        hint="Turn it off to close every public application at once."
      />
      <div>
        <SaveButton form={form} formId="workspace" />
      </div>
    </Form>
  );
}

function Profile(): ReactNode {
  const me = useMe();
  const options = useApi("getSignInOptions", {}).data;
  const form = useEditor(me.id, me, ({ name = me.name }) => api.updateMe({ name }));
  const password = (
    <FormDialog
      title="Change your password"
      description="You are signed out everywhere else."
      action="Change"
      initial={{ new_password: "" }}
      onSubmit={async (values) => {
        api.setTokens(await api.changePassword(values));
        toast("Password changed");
      }}
    >
      <TextField
        name="current_password"
        label="Current password"
        type="password"
        autoComplete="current-password"
        blank="omit"
      />
      <TextField name="new_password" label="New password" type="password" autoComplete="new-password" required />
    </FormDialog>
  );
  return (
    <Section title="You" description={me.email}>
      <Form form={form} id="profile">
        <TextField name="name" label="Your name" autoComplete="name" required />
        <div className="row wrap">
          <SaveButton form={form} formId="profile" />
          <Button onClick={() => openDialog(password)}>Change password</Button>
          {options?.sso && <Button onClick={() => startSso()}>Link {options.sso_name ?? "single sign-on"}</Button>}
        </div>
      </Form>
    </Section>
  );
}
