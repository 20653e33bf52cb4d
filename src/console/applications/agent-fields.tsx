import type { ReactNode } from "react";
import { Link } from "wouter";
import { useAll } from "../data/queries.ts";
import { useWorkspace } from "../data/workspace.ts";
import { ChoicesField, NumberField, namedOptions, type Option, optionsOf, SelectField } from "../forms/fields.tsx";
import { useField } from "../forms/form.tsx";
import { Disclosure } from "../forms/groups.tsx";
import { WordsField } from "../forms/parsed-fields.tsx";

export const EXTRACTIVE = "builtin/extractive";

const MODES: Record<string, { label: string; hint: string }> = {
  standard: { label: "Standard", hint: "One call to the model." },
  function_calling: { label: "Function calling", hint: "Calls tools until it can answer." },
  react: { label: "ReAct", hint: "Thinks, acts and observes in turns." },
  chain_of_thought: { label: "Chain of thought", hint: "Reasons in steps before it answers." },
  reflection: { label: "Reflection", hint: "Drafts, criticises and rewrites its answer." },
  tree_of_thoughts: { label: "Tree of thoughts", hint: "Explores several approaches and keeps the best." },
};

/** Providers do not say what a model is for, so this goes by its name. */
export function embeds({ value }: Option): boolean {
  return /embed|\bbge\b/i.test(value);
}

export function useModelOptions(): Option[] {
  const models = useAll("listProviderModels", { workspace_id: useWorkspace().id }).data ?? [];
  const names = models.filter(({ spec }) => spec.enabled).map(({ metadata }) => metadata.name);
  return [...new Set(names)].sort().map((value) => ({ value, label: value }));
}

/** With `optional`, as in a workflow's node, the field may be left out. */
export function ModelField({ optional }: { optional?: boolean }): ReactNode {
  const { value } = useField<string>("model");
  const options = useModelOptions().filter((option) => !embeds(option));
  const hint = value === EXTRACTIVE && (
    <>
      No language model: it quotes your knowledge.{" "}
      {options.length === 1 && (
        <Link className="link" href="/providers">
          Add a provider
        </Link>
      )}
    </>
  );
  return (
    <SelectField name="model" label="Model" none={optional ? "Default" : undefined} options={options} hint={hint} />
  );
}

export function ModeField({ optional }: { optional?: boolean }): ReactNode {
  const { value } = useField<string>("agent_mode");
  const hint = value ? MODES[value]?.hint : "Function calling with tools, else standard.";
  const options = Object.entries(MODES).map(([value, { label }]) => ({ value, label }));
  return (
    <SelectField
      name="agent_mode"
      label="Mode"
      none={optional ? "Automatic" : undefined}
      options={options}
      hint={hint}
    />
  );
}

export function KnowledgeField(): ReactNode {
  const bases = useAll("listKnowledgeBases", { workspace_id: useWorkspace().id }).data;
  const hint = bases?.length === 0 && (
    <>
      There are none yet.{" "}
      <Link className="link" href="/knowledge">
        Upload documents
      </Link>{" "}
      to get cited answers.
    </>
  );
  return <ChoicesField name="knowledge_base_ids" label="Knowledge bases" options={namedOptions(bases)} hint={hint} />;
}

export function TuningFields(): ReactNode {
  return (
    <Disclosure title="Sampling, memory and context">
      <div className="columns">
        <NumberField name="temperature" label="Temperature" placeholder="Default" nullable />
        <NumberField name="top_p" label="Top p" placeholder="Default" nullable />
        <NumberField name="max_tokens" label="Answer tokens" placeholder="Default" nullable />
      </div>
      <WordsField
        name="fallback_models"
        label="Fallback models"
        hint="Tried in this order when the model fails. Separate them with commas."
      />
      <div className="columns">
        <NumberField name="max_iterations" label="Most iterations" />
        <NumberField name="top_k" label="Passages retrieved" />
      </div>
      <div className="columns">
        <SelectField
          name="memory.type"
          label="Memory"
          none="Default"
          options={optionsOf("buffer", "summary", "knowledge_graph")}
        />
        <NumberField name="memory.window_size" label="Messages kept" />
      </div>
      <div className="columns">
        <SelectField
          name="context.strategy"
          label="When the context is full"
          none="Default"
          options={optionsOf("truncate", "summarize", "error")}
        />
        <NumberField name="context.max_tokens" label="Context tokens" />
      </div>
    </Disclosure>
  );
}
