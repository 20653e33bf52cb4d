import { MessagesSquare, Pencil, Trash2 } from "lucide-react";
import { type ReactNode, useState } from "react";
import { Link } from "wouter";
import { navigate } from "wouter/use-browser-location";
import type { Schemas } from "../../client/index.ts";
import { api } from "../data/api.ts";
import { useAll, useApi, useList } from "../data/queries.ts";
import { useNames } from "../data/workspace.ts";
import { namedOptions, SwitchField, TextField } from "../forms/fields.tsx";
import { Filter } from "../forms/filter.tsx";
import { confirmAction, FormDialog } from "../forms/form-dialog.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { Empty, Time } from "../ui/display.tsx";
import { Load } from "../ui/load.tsx";
import { Menu, MenuItem } from "../ui/menu.tsx";
import { Page, Workbench } from "../ui/page.tsx";
import { Table, Titled } from "../ui/table.tsx";
import { SessionChat } from "./session-chat.tsx";

const titleOf = (session: Schemas.ChatSession): string => session.title || "Untitled conversation";

export function ConversationsPage(): ReactNode {
  const [applicationId, setApplicationId] = useState<string>();
  const applications = useAll("listApplications", {}).data;
  const sessions = useList("listChatSessions", { application_id: applicationId });
  const nameOf = useNames();
  return (
    <Page
      title="Conversations"
      description="What people and keys have asked your applications."
      actions={
        <Filter
          label="Application"
          all="All applications"
          options={namedOptions(applications)}
          value={applicationId}
          onChange={setApplicationId}
        />
      }
    >
      <Table
        label="Conversations"
        list={sessions}
        rowKey={({ id }) => id}
        href={({ id }) => `/conversations/${encodeURIComponent(id)}`}
        columns={[
          { title: "Conversation", cell: (session) => <Titled title={titleOf(session)} /> },
          {
            title: "Application",
            wide: true,
            cell: ({ application_id }) => applications?.find(({ id }) => id === application_id)?.name,
          },
          {
            title: "Started by",
            wide: true,
            cell: (session) => (session.visitor ? "A visitor" : nameOf(session.created_by)),
          },
          { title: "Last message", cell: ({ updated_at }) => <Time value={updated_at} /> },
        ]}
        empty={
          <Empty
            icon={MessagesSquare}
            title="No conversations yet"
            action={
              <Link className="button" href="/applications">
                Go to applications
              </Link>
            }
          >
            Send a message in an application's playground, or through the API, and it appears here.
          </Empty>
        }
      />
    </Page>
  );
}

export function ConversationPage({ id }: { id: string }): ReactNode {
  const remove = (): void =>
    confirmAction("Delete", "this conversation", "Its messages are removed for good.", async () => {
      await api.deleteChatSession({ id });
      navigate("/conversations");
    });
  return (
    <Load from={useApi("getChatSession", { id })}>
      {(session) => (
        <Workbench
          title={titleOf(session)}
          parent={{ title: "Conversations", href: "/conversations" }}
          actions={
            <>
              {session.application_id && (
                <Link className="button" href={`/applications/${session.application_id}`}>
                  Open application
                </Link>
              )}
              <Menu label="More actions">
                <MenuItem icon={Pencil} onClick={() => openDialog(<EditConversation session={session} />)}>
                  Rename or share
                </MenuItem>
                <MenuItem danger icon={Trash2} onClick={remove}>
                  Delete conversation
                </MenuItem>
              </Menu>
            </>
          }
          panes={{
            Messages: (
              <SessionChat
                sessionId={id}
                empty={
                  <Empty bare icon={MessagesSquare} title="No messages yet">
                    Send the first one below.
                  </Empty>
                }
              />
            ),
          }}
        />
      )}
    </Load>
  );
}

function EditConversation({ session: { id, title, shared } }: { session: Schemas.ChatSession }): ReactNode {
  return (
    <FormDialog
      title="Conversation"
      action="Save"
      initial={{ title, shared }}
      onSubmit={(_, changes) => api.updateChatSession({ ...changes, id })}
    >
      <TextField name="title" label="Title" blank={null} />
      <SwitchField name="shared" label="Shared" hint="Every member of the workspace can read it and write in it." />
    </FormDialog>
  );
}
