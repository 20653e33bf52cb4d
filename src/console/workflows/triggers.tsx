import { Plus, Trash2, Zap } from "lucide-react";
import type { ReactNode } from "react";
import type { InputOf, Schemas } from "../../client/index.ts";
import { api, refresh } from "../data/api.ts";
import { useList } from "../data/queries.ts";
import { useWorkspace } from "../data/workspace.ts";
import { optionsOf, SelectField, Switch, TextField } from "../forms/fields.tsx";
import { confirmAction, FormDialog } from "../forms/form-dialog.tsx";
import { JsonField } from "../forms/parsed-fields.tsx";
import { Button } from "../ui/button.tsx";
import { Dialog, openDialog } from "../ui/dialog.tsx";
import { Empty, Time } from "../ui/display.tsx";
import { showOnce } from "../ui/show-once.tsx";
import { Table, Titled } from "../ui/table.tsx";
import { toast } from "../ui/toasts.tsx";

export function Triggers({ workflowId: id }: { workflowId: string }): ReactNode {
  const { canEdit } = useWorkspace();
  const remove = (trigger: Schemas.Trigger): void =>
    confirmAction("Delete", trigger.name, "It starts no more runs.", () => api.deleteTrigger({ id: trigger.id }));
  return (
    <Dialog
      wide
      title="Schedules and webhooks"
      description="Each starts the latest published version, or else the draft."
    >
      <Table
        label="Triggers"
        list={useList("listTriggers", { id })}
        rowKey={(trigger) => trigger.id}
        columns={[
          {
            title: "Trigger",
            cell: ({ name, last_error, cron, timezone, url }) => (
              <Titled title={name} detail={last_error ?? url ?? `${cron} (${timezone})`} />
            ),
          },
          { title: "Last run", wide: true, cell: ({ last_run_at }) => <Time value={last_run_at} /> },
          { title: "Next run", wide: true, cell: ({ next_run_at }) => <Time value={next_run_at} otherwise="–" /> },
          {
            title: "On",
            cell: (trigger) => (
              <Switch
                label={`Enable ${trigger.name}`}
                checked={trigger.enabled}
                disabled={!canEdit}
                onChange={(enabled) => api.updateTrigger({ id: trigger.id, enabled }).then(refresh, toast)}
              />
            ),
          },
        ]}
        actions={(trigger) =>
          canEdit && (
            <Button variant="quiet" icon={Trash2} label={`Delete ${trigger.name}`} onClick={() => remove(trigger)} />
          )
        }
        empty={
          <Empty icon={Zap} title="Nothing starts this workflow by itself">
            Add a schedule to run it at set times, or a webhook for another system to call.
          </Empty>
        }
      />
      {canEdit && (
        <div className="dialog-actions">
          <Button variant="primary" icon={Plus} onClick={() => openDialog(<NewTrigger id={id} />)}>
            Add trigger
          </Button>
        </div>
      )}
    </Dialog>
  );
}

function NewTrigger({ id }: { id: string }): ReactNode {
  const timezone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  return (
    <FormDialog<InputOf<"createTrigger">>
      title="New trigger"
      action="Add"
      initial={{ id, name: "", type: "schedule", cron: "0 9 * * 1-5", timezone }}
      onSubmit={async ({ cron, timezone, ...values }) => {
        const { url } = await api.createTrigger({ ...values, ...(values.type === "schedule" && { cron, timezone }) });
        if (url)
          showOnce("Your webhook's address", url, "A POST to it starts a run, with the JSON body as its inputs.");
      }}
    >
      {({ type }) => (
        <>
          <TextField name="name" label="Name" required />
          <SelectField name="type" label="Type" options={optionsOf("schedule", "webhook")} />
          {type === "schedule" && (
            <div className="columns">
              <TextField name="cron" label="Cron expression" mono required />
              <TextField name="timezone" label="Time zone" required />
            </div>
          )}
          <JsonField name="inputs" label="Inputs for every run" placeholder="{}" />
        </>
      )}
    </FormDialog>
  );
}
