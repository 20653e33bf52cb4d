import { CodeXml, MessageCircle, Radio, SquarePen, Trash2 } from "lucide-react";
import { type ReactNode, useState } from "react";
import { navigate } from "wouter/use-browser-location";
import type { Schemas } from "../../client/index.ts";
import { SessionChat } from "../chat/session-chat.tsx";
import { api } from "../data/api.ts";
import { storedCell } from "../data/cell.ts";
import { useApi } from "../data/queries.ts";
import { randomName } from "../data/random.ts";
import { useWorkspace } from "../data/workspace.ts";
import { BudgetField } from "../forms/budget.tsx";
import { useEditor } from "../forms/editor.ts";
import { NumberField, SwitchField, TextField } from "../forms/fields.tsx";
import { Form } from "../forms/form.tsx";
import { confirmAction } from "../forms/form-dialog.tsx";
import { DiscardItem, SaveButton, saveFirst } from "../forms/save-button.tsx";
import { Button } from "../ui/button.tsx";
import { Dialog, openDialog } from "../ui/dialog.tsx";
import { Badge, Code, Empty } from "../ui/display.tsx";
import { Load } from "../ui/load.tsx";
import { Menu, MenuItem } from "../ui/menu.tsx";
import { Notice } from "../ui/notice.tsx";
import { Section, Workbench } from "../ui/page.tsx";
import { KnowledgeField, ModeField, ModelField, TuningFields } from "./agent-fields.tsx";
import { Channels } from "./channels.tsx";
import { ToolsField, WorkflowField } from "./tool-fields.tsx";

const FORM = "application";

export function ApplicationPage({ id }: { id: string }): ReactNode {
  return <Load from={useApi("getApplication", { id })}>{(application) => <Editor application={application} />}</Load>;
}

function Editor({ application }: { application: Schemas.Application }): ReactNode {
  const { id, name } = application;
  const { canEdit } = useWorkspace();
  const [pane, setPane] = useState("Playground");
  const form = useEditor(id, application, (changes) => api.updateApplication({ ...changes, id }));
  const remove = (): void =>
    confirmAction("Delete", name, "Clients that use it stop getting answers.", async () => {
      await api.deleteApplication({ id });
      navigate("/applications");
    });
  async function beforeSend(): Promise<boolean> {
    const saved = await saveFirst(form, FORM);
    if (!saved) setPane("Settings");
    return saved;
  }
  return (
    <Workbench
      title={name}
      parent={{ title: "Applications", href: "/applications" }}
      badge={application.is_public && <Badge tone="good">Public</Badge>}
      actions={
        <>
          {application.type === "channel" && (
            <Button icon={Radio} onClick={() => openDialog(<Channels applicationId={id} />)}>
              Channels
            </Button>
          )}
          <Button icon={CodeXml} onClick={() => openDialog(<Connect application={application} />)}>
            Share
          </Button>
          {canEdit && <SaveButton form={form} formId={FORM} />}
          {canEdit && (
            <Menu label="More actions">
              <DiscardItem form={form} />
              <MenuItem danger icon={Trash2} onClick={remove}>
                Delete application
              </MenuItem>
            </Menu>
          )}
        </>
      }
      widths="minmax(340px, 5fr) minmax(0, 6fr)"
      shown={pane}
      onShow={setPane}
      panes={{
        Settings: (
          <Form form={form} id={FORM} className="pane-body stack sections" disabled={!canEdit}>
            {application.warnings.map((warning) => (
              <Notice key={warning} tone="warn">
                {warning}
              </Notice>
            ))}
            <Settings type={application.type} />
          </Form>
        ),
        Playground: <Playground applicationId={id} beforeSend={beforeSend} />,
      }}
    />
  );
}

function Settings({ type }: { type: Schemas.Application["type"] }): ReactNode {
  return (
    <>
      {type === "workflow" ? (
        <Section title="Behaviour" description="Each message starts a run of the workflow's latest published version.">
          <WorkflowField />
        </Section>
      ) : (
        <>
          <Section title="Behaviour">
            <TextField
              name="system_prompt"
              label="Instructions"
              placeholder="Who it is, what it helps with, and how it should sound."
              multiline
              blank={null}
            />
            <div className="columns">
              <ModelField />
              <ModeField />
            </div>
            <KnowledgeField />
            <SwitchField name="suggested_questions" label="Suggest follow-up questions" />
            <TuningFields />
          </Section>
          <Section title="Tools" description="What the model may call while it answers.">
            <ToolsField />
          </Section>
        </>
      )}
      <Section title="Access">
        <SwitchField
          name="is_public"
          label="Public"
          hint="Anyone with the link can chat, without a key. Daily caps then apply by default."
        />
        <BudgetField />
        <NumberField name="daily_turns" label="Turns a day" placeholder="No limit" nullable />
      </Section>
      <Section title="About">
        <TextField name="name" label="Name" required />
        <TextField name="description" label="Description" multiline />
      </Section>
    </>
  );
}

function Playground({
  applicationId,
  beforeSend,
}: {
  applicationId: string;
  beforeSend(): Promise<boolean>;
}): ReactNode {
  // Remembered for this tab, so that a reload picks the answer up where it is.
  const [remembered] = useState(() => storedCell<string>(`playground.${applicationId}`, "sessionStorage"));
  const [session, setSession] = useState(() => ({ id: remembered.get() ?? randomName(), fresh: !remembered.get() }));
  function restart(): void {
    remembered.set(null);
    setSession({ id: randomName(), fresh: true });
  }
  return (
    <>
      <div className="pane-bar">
        <h2 className="grow">Playground</h2>
        <Button variant="quiet" icon={SquarePen} onClick={restart}>
          New chat
        </Button>
      </div>
      <SessionChat
        key={session.id}
        sessionId={session.id}
        fresh={session.fresh}
        applicationId={applicationId}
        beforeSend={() => {
          remembered.set(session.id);
          return beforeSend();
        }}
        empty={
          <Empty bare icon={MessageCircle} title="Try it out">
            Ask what your users would ask. Sending a message saves your changes first.
          </Empty>
        }
      />
    </>
  );
}

function Connect({ application: { id, is_public } }: { application: Schemas.Application }): ReactNode {
  const link = `${location.origin}/share/${id}`;
  const body = JSON.stringify({ application_id: id, message: "Hello", stream: true });
  return (
    <Dialog wide title="Share this application">
      <Section
        title="Chat page"
        description={is_public && "Send people the link, or put the frame on your own site."}
        actions={
          is_public && (
            <a className="button" href={link} target="_blank" rel="noreferrer">
              Open
            </a>
          )
        }
      >
        {is_public ? (
          <div className="stack tight">
            <Code text={link} label="Copy the link" />
            <Code
              text={`<iframe src="${link}" title="Chat" width="400" height="600"></iframe>`}
              label="Copy the frame"
            />
          </div>
        ) : (
          <Notice tone="plain">
            Turn on Public under Access and save, to get a link and a frame for your own site.
          </Notice>
        )}
      </Section>
      <Section title="From your code" description="Set KEY to an API key with the write scope.">
        <Code
          text={`curl -N ${location.origin}/api/v1/chat/completions \\\n  -H "Authorization: Bearer $KEY" -H "Content-Type: application/json" \\\n  -d '${body}'`}
          label="Copy the command"
        />
      </Section>
    </Dialog>
  );
}
