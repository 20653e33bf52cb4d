import { Plus, Radio, Trash2 } from "lucide-react";
import type { ReactNode } from "react";
import type { InputOf, Schemas } from "../../client/index.ts";
import { api } from "../data/api.ts";
import { useList } from "../data/queries.ts";
import { optionsOf, SelectField, TextField } from "../forms/fields.tsx";
import { confirmAction, FormDialog } from "../forms/form-dialog.tsx";
import { Button, CopyButton } from "../ui/button.tsx";
import { Dialog, openDialog } from "../ui/dialog.tsx";
import { Empty } from "../ui/display.tsx";
import { showOnce } from "../ui/show-once.tsx";
import { Table, Titled } from "../ui/table.tsx";
import { toast } from "../ui/toasts.tsx";

export function Channels({ applicationId }: { applicationId: string }): ReactNode {
  const remove = ({ id, name }: Schemas.Channel): void =>
    confirmAction("Delete", name, "Its messages get no more answers.", () => api.deleteChannel({ id }));
  const register = ({ id }: Schemas.Channel): Promise<void> =>
    api.registerChannel({ id }).then(() => toast("Telegram now sends its messages here"));
  return (
    <Dialog
      wide
      title="Channels"
      description="Give each service its channel's address, and it gets this application's answers."
    >
      <Table
        label="Channels"
        list={useList("listChannels", { application_id: applicationId })}
        rowKey={({ id }) => id}
        columns={[{ title: "Channel", cell: ({ name, events_url }) => <Titled title={name} detail={events_url} /> }]}
        actions={(channel) => (
          <div className="row">
            {channel.type === "telegram" && <Button onClick={() => register(channel)}>Register</Button>}
            <CopyButton text={channel.events_url} label="Copy the address" />
            <Button variant="quiet" icon={Trash2} label={`Delete ${channel.name}`} onClick={() => remove(channel)} />
          </div>
        )}
        empty={
          <Empty icon={Radio} title="No channels yet">
            Connect Slack, Telegram, or a signed webhook of your own.
          </Empty>
        }
      />
      <div className="dialog-actions">
        <Button variant="primary" icon={Plus} onClick={() => openDialog(<NewChannel applicationId={applicationId} />)}>
          Add channel
        </Button>
      </div>
    </Dialog>
  );
}

function NewChannel({ applicationId }: { applicationId: string }): ReactNode {
  const secret = { type: "password", autoComplete: "new-password", blank: "omit", required: true } as const;
  return (
    <FormDialog<InputOf<"createChannel">>
      title="New channel"
      action="Add"
      initial={{ application_id: applicationId, type: "slack" }}
      onSubmit={async ({ bot_token, signing_secret, reply_url, ...common }) => {
        const own = { slack: { bot_token, signing_secret }, telegram: { bot_token }, webhook: { reply_url } }[
          common.type
        ];
        const made = await api.createChannel({ ...common, ...own });
        if (made.type === "webhook" && made.signing_secret)
          showOnce("Signing secret", made.signing_secret, "Sign each request with it.");
      }}
    >
      {({ type }) => (
        <>
          <div className="columns">
            <SelectField name="type" label="Service" options={optionsOf("slack", "telegram", "webhook")} />
            <TextField name="name" label="Name" blank="omit" />
          </div>
          {type !== "webhook" && <TextField name="bot_token" label="Bot token" {...secret} />}
          {type === "slack" && <TextField name="signing_secret" label="Signing secret" {...secret} />}
          {type === "webhook" && (
            <TextField
              name="reply_url"
              label="Post replies to"
              hint="Without it, each request waits for its reply."
              mono
              blank="omit"
            />
          )}
        </>
      )}
    </FormDialog>
  );
}
