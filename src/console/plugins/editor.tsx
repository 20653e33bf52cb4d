import { Trash2 } from "lucide-react";
import { type ReactNode, useState } from "react";
import { navigate } from "wouter/use-browser-location";
import type { Schemas } from "../../client/index.ts";
import { ParametersField } from "../applications/tool-fields.tsx";
import { api } from "../data/api.ts";
import { useAll, useApi } from "../data/queries.ts";
import { useWorkspace } from "../data/workspace.ts";
import { useEditor } from "../forms/editor.ts";
import { ChoicesField, namedOptions, SwitchField, TextField } from "../forms/fields.tsx";
import { Form, useField, Within } from "../forms/form.tsx";
import { confirmAction } from "../forms/form-dialog.tsx";
import { Repeat } from "../forms/groups.tsx";
import { WordsField } from "../forms/parsed-fields.tsx";
import { DiscardItem, SaveButton, saveFirst } from "../forms/save-button.tsx";
import { Load } from "../ui/load.tsx";
import { Menu, MenuItem } from "../ui/menu.tsx";
import { Section, Workbench } from "../ui/page.tsx";
import { DebugConsole } from "./debug-console.tsx";

const FORM = "plugin";

export function PluginPage({ id }: { id: string }): ReactNode {
  return <Load from={useApi("getPlugin", { id })}>{(plugin) => <Editor plugin={plugin} />}</Load>;
}

function Editor({ plugin }: { plugin: Schemas.Plugin }): ReactNode {
  const { id, name } = plugin;
  const { canEdit } = useWorkspace();
  const [pane, setPane] = useState("Code");
  const form = useEditor(id, plugin, (changes) => api.updatePlugin({ ...changes, id }));
  const remove = (): void =>
    confirmAction("Delete", name, "Its storage and its executions go with it.", async () => {
      await api.deletePlugin({ id });
      navigate("/plugins");
    });
  async function beforeRun(): Promise<boolean> {
    const saved = await saveFirst(form, FORM);
    if (!saved) setPane("Code");
    return saved;
  }
  return (
    <Workbench
      title={name}
      parent={{ title: "Plugins", href: "/plugins" }}
      actions={
        canEdit && (
          <>
            <SaveButton form={form} formId={FORM} />
            <Menu label="More actions">
              <DiscardItem form={form} />
              <MenuItem danger icon={Trash2} onClick={remove}>
                Delete plugin
              </MenuItem>
            </Menu>
          </>
        )
      }
      widths="minmax(0, 6fr) minmax(340px, 5fr)"
      shown={pane}
      onShow={setPane}
      panes={{
        Code: (
          <Form form={form} id={FORM} className="pane-body stack sections" disabled={!canEdit}>
            <Definition />
          </Form>
        ),
        "Debug console": <DebugConsole pluginId={id} tools={form.values.tools} beforeRun={beforeRun} />,
      }}
    />
  );
}

function Definition(): ReactNode {
  const bases = useAll("listKnowledgeBases", { workspace_id: useWorkspace().id }).data ?? [];
  const { value: llm } = useField<boolean | string[]>("permissions.llm");
  return (
    <>
      <section>
        <TextField
          name="code"
          label="Code"
          hint="An ES module that exports one function (args, ctx) for each tool."
          multiline
          mono
          required
        />
      </section>
      <Section title="Tools" description="What a model is told about each function.">
        <Repeat
          name="tools"
          noun="tool"
          fresh={{ name: "", description: "" }}
          summary={({ name }) => <span className="title truncate">{name || "New tool"}</span>}
        >
          {() => (
            <>
              <TextField name="name" label="Function" mono required />
              <TextField name="description" label="When to use it" />
              <ParametersField />
            </>
          )}
        </Repeat>
      </Section>
      <Section title="Permissions" description="The code can reach nothing but what is allowed here.">
        <Within name="permissions">
          <WordsField name="fetch" label="Hosts for ctx.fetch" placeholder="api.example.com" blank="omit" />
          {Array.isArray(llm) ? (
            <WordsField name="llm" label="Models for ctx.llm" blank="omit" />
          ) : (
            <SwitchField name="llm" label="Call models with ctx.llm" />
          )}
          <SwitchField name="storage" label="Keep values in ctx.storage" />
          {bases.length > 0 && (
            <ChoicesField name="knowledge" label="Search with ctx.knowledge" options={namedOptions(bases)} />
          )}
        </Within>
      </Section>
      <Section title="About">
        <div className="columns">
          <TextField name="name" label="Name" required />
          <TextField name="version" label="Version" required />
        </div>
        <TextField name="description" label="Description" multiline />
      </Section>
    </>
  );
}
