import { Play, Plus, Trash2, Undo2, Upload, Zap } from "lucide-react";
import { type ReactNode, useMemo, useState } from "react";
import { navigate } from "wouter/use-browser-location";
import type { Schemas } from "../../client/index.ts";
import { useRun } from "../chat/use-run.ts";
import { api, refresh } from "../data/api.ts";
import { useApi } from "../data/queries.ts";
import { useWorkspace } from "../data/workspace.ts";
import { useEditor } from "../forms/editor.ts";
import { TextField } from "../forms/fields.tsx";
import { Form } from "../forms/form.tsx";
import { confirmAction } from "../forms/form-dialog.tsx";
import { withValue } from "../forms/paths.ts";
import { DiscardItem, SaveButton, saveFirst } from "../forms/save-button.tsx";
import { Button } from "../ui/button.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { Badge } from "../ui/display.tsx";
import { Load } from "../ui/load.tsx";
import { Menu, MenuItem } from "../ui/menu.tsx";
import { Notice } from "../ui/notice.tsx";
import { Section, Tabs, Workbench } from "../ui/page.tsx";
import { toast } from "../ui/toasts.tsx";
import { Canvas } from "./canvas.tsx";
import { followHandles, freeId, type Graph, insert } from "./graph.ts";
import { describe, refuse, useIssues, withoutNode } from "./issues.ts";
import { placed } from "./layout.ts";
import { NODE_KINDS } from "./node-kinds.tsx";
import { inputsOf, NodePanel } from "./node-panel.tsx";
import { TestRun } from "./test-run.tsx";
import { Triggers } from "./triggers.tsx";
import { useUndo } from "./use-undo.ts";

const FORM = "workflow";
const TABS = ["Edit", "Test"] as const;

export default function WorkflowPage({ id }: { id: string }): ReactNode {
  return <Load from={useApi("getWorkflow", { id })}>{(workflow) => <Editor workflow={workflow} />}</Load>;
}

function Editor({ workflow }: { workflow: Schemas.Workflow }): ReactNode {
  const { id, name, version, published } = workflow;
  const { canEdit } = useWorkspace();
  const [pane, setPane] = useState("Canvas");
  const [tab, setTab] = useState<(typeof TABS)[number]>("Edit");
  const [selectedId, setSelectedId] = useState<string | null>(null);
  const [run, store] = useRun();
  const stored = useMemo(() => ({ ...workflow, graph: placed(workflow.graph) }), [workflow]);
  const form = useEditor(id, stored, ({ name, description, graph }) =>
    api.updateWorkflow({ id, name, description, graph, allow_invalid: true }),
  );
  const { graph } = form.values;
  const selected = graph.nodes.find((node) => node.id === selectedId);
  const issues = useIssues(graph);
  const { remember, undo } = useUndo(graph, (earlier) => form.set("graph", earlier));

  function change(edit: (graph: Graph) => Graph, gradual = false): void {
    remember(gradual);
    form.setValues((values) => ({ ...values, graph: edit(values.graph) }));
  }

  function setField(path: string, value: unknown): void {
    form.set(path, value);
    const edited = withValue(form.values, path, value).graph.nodes.find((node) => node.id === selectedId);
    if (selected && edited) change((current) => followHandles(current, selected, edited), true);
  }

  function select(nodeId: string | null): void {
    setSelectedId(nodeId);
    if (nodeId) setTab("Edit");
  }

  function add(type: string, { stem, fresh }: (typeof NODE_KINDS)[string]): void {
    const input = inputsOf(graph)[0];
    const node = { id: freeId(graph, stem), type, config: fresh(input ? `{{inputs.${input.name}}}` : "") };
    change((current) => insert(current, node, selected));
    select(node.id);
  }

  async function save(): Promise<boolean> {
    const saved = await saveFirst(form, FORM);
    if (!saved) setTab("Edit");
    return saved;
  }

  async function publish(): Promise<void> {
    if (!(await save())) return;
    toast(`Published version ${(await api.publishWorkflow({ id }).catch(refuse)).version}`);
    await refresh();
  }

  const remove = (): void =>
    confirmAction("Delete", name, "Its versions, triggers and runs go with it.", async () => {
      await api.deleteWorkflow({ id });
      navigate("/workflows");
    });

  const actions = (
    <>
      {canEdit && (
        <>
          <Button
            icon={Play}
            onClick={() => {
              setTab("Test");
              setPane("Details");
            }}
          >
            Test
          </Button>
          <SaveButton form={form} formId={FORM} />
          <Button icon={Upload} disabled={published && !form.dirty} onClick={publish}>
            Publish
          </Button>
        </>
      )}
      <Menu label="More actions">
        <MenuItem icon={Zap} onClick={() => openDialog(<Triggers workflowId={id} />)}>
          Schedules and webhooks
        </MenuItem>
        <DiscardItem form={form} />
        {canEdit && (
          <MenuItem danger icon={Trash2} onClick={remove}>
            Delete workflow
          </MenuItem>
        )}
      </Menu>
    </>
  );

  const fieldIssues = issues.map((issue) => ({ path: issue.path.join("."), message: withoutNode(issue.message) }));
  const listed = issues.filter(({ node_id }) => !selected || node_id === selected.id);
  return (
    <Workbench
      title={name}
      parent={{ title: "Workflows", href: "/workflows" }}
      badge={
        version ? (
          <Badge tone={published ? "good" : "warn"}>
            {published ? `Version ${version}` : `Changed since version ${version}`}
          </Badge>
        ) : (
          <Badge>Draft</Badge>
        )
      }
      actions={actions}
      widths="minmax(0, 1fr) 380px"
      shown={pane}
      onShow={setPane}
      panes={{
        Canvas: (
          <Canvas
            graph={graph}
            runs={tab === "Test" ? run.nodes : []}
            problems={new Map(issues.map((issue) => [issue.node_id ?? "", describe(issue)]))}
            selected={tab === "Edit" ? (selected?.id ?? null) : null}
            onSelect={select}
            onOpen={() => setPane("Details")}
            onChange={canEdit ? change : undefined}
          >
            {canEdit && (
              <Menu
                className="button opens-right"
                trigger={
                  <>
                    <Plus />
                    Add node
                  </>
                }
              >
                {Object.entries(NODE_KINDS)
                  .filter(([type]) => type !== "start")
                  .map(([type, kind]) => (
                    <MenuItem key={type} icon={kind.icon} onClick={() => add(type, kind)}>
                      {kind.label}
                    </MenuItem>
                  ))}
              </Menu>
            )}
            {canEdit && <Button icon={Undo2} label="Undo" disabled={!undo} onClick={undo} />}
          </Canvas>
        ),
        Details: (
          <>
            <Tabs tabs={TABS} current={tab} onChange={setTab} />
            <div hidden={tab !== "Edit"}>
              <Form
                id={FORM}
                form={{ ...form, set: setField, issues: [...form.issues, ...fieldIssues] }}
                className="pane-body stack sections"
                disabled={!canEdit}
              >
                {listed.length > 0 && (
                  <Notice tone="warn">
                    {listed.map((issue) => (
                      <p key={issue.path.join() + issue.message}>
                        {!selected && issue.node_id && (
                          <>
                            <button type="button" className="link" onClick={() => select(issue.node_id ?? null)}>
                              {issue.node_id}
                            </button>
                            {": "}
                          </>
                        )}
                        {describe(issue)}
                      </p>
                    ))}
                  </Notice>
                )}
                {selected ? (
                  <NodePanel key={selected.id} graph={graph} node={selected} onChange={change} />
                ) : (
                  <Section
                    title="Workflow"
                    description="Select a node to edit it. A new node goes after the selected one."
                  >
                    <TextField name="name" label="Name" required />
                    <TextField name="description" label="Description" multiline />
                  </Section>
                )}
              </Form>
            </div>
            <div hidden={tab !== "Test"}>
              <TestRun workflowId={id} inputs={inputsOf(graph)} run={run} store={store} beforeRun={save} />
            </div>
          </>
        ),
      }}
    />
  );
}
