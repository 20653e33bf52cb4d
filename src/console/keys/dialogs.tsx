import type { ReactNode } from "react";
import type { InputOf, Schemas } from "../../client/index.ts";
import { api } from "../data/api.ts";
import { useAll } from "../data/queries.ts";
import { useWorkspace } from "../data/workspace.ts";
import { BudgetField } from "../forms/budget.tsx";
import { ChoicesField, NumberField, namedOptions, SelectField, TextField } from "../forms/fields.tsx";
import { confirmAction, FormDialog } from "../forms/form-dialog.tsx";
import { Disclosure } from "../forms/groups.tsx";
import { showOnce } from "../ui/show-once.tsx";

type Key = Schemas.ApiKey;

const ACCESS = [
  { value: "read write", label: "Read and write: chat, run and edit" },
  { value: "read", label: "Read only" },
  { value: "admin", label: "Admin: everything in the workspace" },
];

const GRACE = [
  { value: "0", label: "At once" },
  { value: "3600", label: "In an hour" },
  { value: "86400", label: "In a day" },
];

function show({ key }: Schemas.IssuedApiKey): void {
  showOnce("Your API key", key, "Send it as a bearer token, or in the X-API-Key header.");
}

export function NewKey(): ReactNode {
  const { isAdmin } = useWorkspace();
  const applications = useAll("listApplications", {}).data ?? [];
  return (
    <FormDialog<InputOf<"createApiKey"> & { access: string }>
      title="New API key"
      action="Create"
      initial={{ name: "", access: "read write", rate_limit: 100 }}
      onSubmit={async ({ access, application_ids, ...values }) => {
        const scopes = access.split(" ") as Key["scopes"];
        show(
          await api.createApiKey({
            ...values,
            scopes,
            application_ids: application_ids?.length ? application_ids : null,
          }),
        );
      }}
    >
      <TextField name="name" label="Name" placeholder="Production backend" required />
      <SelectField name="access" label="Access" options={ACCESS.filter(({ value }) => isAdmin || value !== "admin")} />
      <div className="columns">
        <NumberField name="rate_limit" label="Requests a minute" />
        <NumberField name="expires_in_days" label="Expires in days" placeholder="Never" />
      </div>
      <BudgetField />
      {applications.length > 0 && (
        <Disclosure title="Limit it to some applications">
          <ChoicesField
            name="application_ids"
            label="Applications"
            options={namedOptions(applications)}
            hint="With none chosen, it reaches them all."
          />
        </Disclosure>
      )}
    </FormDialog>
  );
}

export function EditKey({ apiKey: { id, name, rate_limit, budget } }: { apiKey: Key }): ReactNode {
  return (
    <FormDialog
      title={`Edit ${name}`}
      action="Save"
      initial={{ name, rate_limit, budget }}
      onSubmit={(_, changes) => api.updateApiKey({ ...changes, id })}
    >
      <TextField name="name" label="Name" required />
      <NumberField name="rate_limit" label="Requests a minute" required />
      <BudgetField />
    </FormDialog>
  );
}

export function RotateKey({ apiKey: { id, name } }: { apiKey: Key }): ReactNode {
  return (
    <FormDialog
      danger
      title={`Rotate ${name}?`}
      description="The key gets a new token, and keeps its usage, limits and budget."
      action="Rotate"
      initial={{ grace_seconds: "0" }}
      onSubmit={async ({ grace_seconds }) =>
        show(await api.rotateApiKey({ id, grace_seconds: Number(grace_seconds) || undefined }))
      }
    >
      <SelectField name="grace_seconds" label="The old token stops working" options={GRACE} />
    </FormDialog>
  );
}

export function revokeKey({ id, name }: Key): void {
  confirmAction("Revoke", name, "The very next request with it is refused. This cannot be undone.", () =>
    api.revokeApiKey({ id }),
  );
}
