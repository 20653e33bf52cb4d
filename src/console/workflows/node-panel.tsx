import { Trash2, X } from "lucide-react";
import type { ReactNode } from "react";
import { useApi } from "../data/queries.ts";
import { NumberField, TextField } from "../forms/fields.tsx";
import { Filter } from "../forms/filter.tsx";
import { Within } from "../forms/form.tsx";
import { Disclosure } from "../forms/groups.tsx";
import { ValueField } from "../forms/parsed-fields.tsx";
import type { Variable } from "../forms/variables.tsx";
import { Button } from "../ui/button.tsx";
import { Section } from "../ui/page.tsx";
import { toast } from "../ui/toasts.tsx";
import { ancestorsOf, bypass, connect, edgeId, type Graph, type GraphNode, handlesOf, remove } from "./graph.ts";
import { kindOf } from "./node-kinds.tsx";

interface NodePanelProps {
  graph: Graph;
  node: GraphNode;
  onChange(change: (graph: Graph) => Graph): void;
}

export function inputsOf(graph: Graph): Variable[] {
  const variables = graph.nodes.find(({ type }) => type === "start")?.config.variables;
  return Array.isArray(variables) ? variables.filter((variable) => variable?.name) : [];
}

export function NodePanel({ graph, node, onChange }: NodePanelProps): ReactNode {
  const types = useApi("listNodeTypes", {}).data?.items;
  const typeOf = ({ type }: GraphNode) => types?.find((each) => each.type === type);
  const { label, fields } = kindOf(node.type);
  const ordinary = node.type !== "start" && node.type !== "end";
  const templates = [
    ...inputsOf(graph).map(({ name }) => `{{inputs.${name}}}`),
    ...ancestorsOf(graph, node.id).flatMap(
      (other) => typeOf(other)?.outputs.map((field) => `{{${other.id}.${field}}}`) ?? [],
    ),
  ];
  const trash = (
    <Button
      variant="quiet"
      icon={Trash2}
      label="Delete node"
      onClick={() => onChange((current) => bypass(current, node.id))}
    />
  );
  return (
    <Within name={`graph.nodes.${graph.nodes.indexOf(node)}`}>
      <Section
        title={label}
        description={typeOf(node)?.description.replaceAll("`", "")}
        actions={node.type !== "start" && trash}
      >
        <TextField name="name" label="Label" placeholder={label} blank="omit" />
        <Within name="config">
          {fields}
          {ordinary && (
            <Disclosure title="Retries and timeout">
              <div className="columns">
                <ValueField name="retry" label="Further attempts" placeholder="0" />
                <NumberField name="timeout_seconds" label="Timeout in seconds" />
              </div>
            </Disclosure>
          )}
        </Within>
      </Section>
      {node.type !== "start" && templates.length > 0 && (
        <Section title="Values you can use" description="Pick one to copy it.">
          <div className="choices">
            {templates.map((text) => (
              <button
                key={text}
                type="button"
                className="chip"
                onClick={() => navigator.clipboard?.writeText(text).then(() => toast(`Copied ${text}`), toast)}
              >
                <code className="truncate">{text}</code>
              </button>
            ))}
          </div>
        </Section>
      )}
      {node.type !== "end" && (
        <Section title="Leads to">
          {[...handlesOf(node), ...(ordinary ? ["error"] : [])].map((handle) => (
            <Exit key={handle} graph={graph} node={node} handle={handle} onChange={onChange} />
          ))}
        </Section>
      )}
    </Within>
  );
}

/** The edges from one handle: the same as dragging on the canvas, for a keyboard or a phone. */
function Exit({ graph, node, handle, onChange }: NodePanelProps & { handle: string | null }): ReactNode {
  const edges = graph.edges.filter((edge) => edge.source === node.id && (edge.handle || null) === handle);
  const free = graph.nodes.filter(
    ({ id, type }) => id !== node.id && type !== "start" && !edges.some(({ target }) => target === id),
  );
  const label = handle === null ? "Next" : `On ${handle}`;
  return (
    <div className="row wrap">
      <span className="label grow">{label}</span>
      {edges.map((edge) => (
        <button
          key={edge.target}
          type="button"
          className="chip"
          aria-label={`Disconnect ${edge.target}`}
          onClick={() => onChange((current) => remove(current, [], [edgeId(edge)]))}
        >
          {edge.target}
          <X />
        </button>
      ))}
      <Filter
        label={`${label}: connect a node`}
        all="Connect…"
        options={free.map(({ id }) => ({ value: id, label: id }))}
        value={undefined}
        onChange={(target?: string) =>
          target && onChange((current) => connect(current, { source: node.id, target, handle }))
        }
      />
    </div>
  );
}
