import type { ReactNode } from "react";
import type { Schemas } from "../../client/index.ts";
import { KnowledgeField, ModeField, ModelField, TuningFields } from "../applications/agent-fields.tsx";
import {
  HeadersField,
  METHODS,
  ToolFields,
  ToolHeading,
  ToolMenu,
  ToolsField,
  WorkflowField,
} from "../applications/tool-fields.tsx";
import { NumberField, optionsOf, SelectField, SwitchField, TextField } from "../forms/fields.tsx";
import { useField, Within } from "../forms/form.tsx";
import { Disclosure, Repeat } from "../forms/groups.tsx";
import { JsonField, ValueField, WordsField } from "../forms/parsed-fields.tsx";
import { Button } from "../ui/button.tsx";

const TYPES = optionsOf("string", "number", "integer", "boolean", "object", "array");

const OPERATORS = Object.entries({
  eq: "equals",
  neq: "does not equal",
  gt: "is more than",
  gte: "is at least",
  lt: "is less than",
  lte: "is at most",
  contains: "contains",
  not_contains: "does not contain",
  starts_with: "starts with",
  ends_with: "ends with",
  regex: "matches the pattern",
  is_empty: "is empty",
  is_not_empty: "is not empty",
  in: "is one of",
  not_in: "is none of",
}).map(([value, label]) => ({ value, label }));

export const CONDITION = { variable: "", operator: "eq", value: "" };

export function Variables({ name, noun }: { name: string; noun: string }): ReactNode {
  return (
    <Repeat name={name} noun={noun} fresh={{ name: "", type: "string" }}>
      {() => (
        <>
          <div className="columns">
            <TextField name="name" label="Name" mono />
            <SelectField name="type" label="Type" none="Any" options={TYPES} />
          </div>
          <Disclosure title="Default and choices">
            <TextField name="description" label="Description" blank="omit" />
            <ValueField name="default" label="Default" hint="Without one, a value is required." />
            <WordsField name="options" label="Only these values" blank="omit" />
          </Disclosure>
        </>
      )}
    </Repeat>
  );
}

export function Outputs(): ReactNode {
  return (
    <Repeat name="outputs" noun="output" fresh={{ name: "", source: "" }}>
      {() => (
        <>
          <TextField name="name" label="Name" mono />
          <ValueField name="source" label="Value" placeholder="{{agent.response}}" />
        </>
      )}
    </Repeat>
  );
}

export function Agent(): ReactNode {
  return (
    <>
      <TextField name="prompt" label="Prompt" multiline />
      <TextField name="system_prompt" label="Instructions" multiline blank="omit" />
      <ModelField optional />
      <ModeField optional />
      <KnowledgeField />
      <Disclosure title="Tools and structured output">
        <ToolsField />
        <JsonField name="output_schema" label="Output, as a JSON Schema" hint="Its fields join the node's output." />
      </Disclosure>
      <TuningFields />
    </>
  );
}

export function Classifier(): ReactNode {
  return (
    <>
      <TextField name="query" label="Text to classify" mono />
      <ModelField />
      <Repeat name="intents" noun="intent" fresh={{ name: "" }}>
        {() => (
          <>
            <TextField name="name" label="Intent" />
            <TextField name="description" label="When it applies" blank="omit" />
          </>
        )}
      </Repeat>
    </>
  );
}

function Conditions({ name }: { name: string }): ReactNode {
  return (
    <>
      <Repeat name={name} noun="condition" fresh={CONDITION}>
        {({ operator }) => (
          <>
            <TextField name="variable" label="If" placeholder="{{inputs.amount}}" mono />
            <SelectField name="operator" label="Test" options={OPERATORS} />
            {!operator?.endsWith("empty") && <ValueField name="value" label="Value" />}
          </>
        )}
      </Repeat>
      <SelectField
        name="match"
        label="Needs"
        none="All conditions"
        options={[{ value: "any", label: "Any one condition" }]}
      />
    </>
  );
}

export function Branches(): ReactNode {
  return (
    <Repeat name="branches" noun="branch" fresh={{ name: "", conditions: [CONDITION] }}>
      {() => (
        <>
          <TextField name="name" label="Branch" />
          <Conditions name="conditions" />
        </>
      )}
    </Repeat>
  );
}

export function Search(): ReactNode {
  return (
    <>
      <KnowledgeField />
      <TextField name="query" label="Query" mono />
      <NumberField name="top_k" label="Passages" placeholder="5" />
    </>
  );
}

export function Request(): ReactNode {
  return (
    <>
      <TextField name="url" label="URL" placeholder="https://" mono />
      <SelectField name="method" label="Method" none="POST with a body, else GET" options={METHODS} />
      <HeadersField />
      <JsonField name="json" label="JSON body" placeholder='{ "text": "{{inputs.message}}" }' />
      <TextField name="body" label="Or a plain body" mono blank="omit" />
      <SwitchField name="allow_error_status" label="Go on after an error status" />
    </>
  );
}

export function ToolCall(): ReactNode {
  const { value: tool, set } = useField<Schemas.ToolSpec>("tool");
  return (
    <>
      {tool && (
        <Within name="tool">
          <ToolHeading tool={tool} />
          <ToolFields type={tool.type} />
        </Within>
      )}
      <div>
        <ToolMenu label="Use another kind" onPick={set} />
      </div>
      {(tool?.type === "mcp" || tool?.type === "plugin") && (
        <TextField name="tool_name" label="Which of its tools" mono blank="omit" />
      )}
      <JsonField name="arguments" label="Arguments" />
    </>
  );
}

export function Loop(): ReactNode {
  const items = useField("items");
  const condition = useField("while");
  return (
    <>
      {condition.value ? (
        <Conditions name="while" />
      ) : (
        <ValueField name="items" label="For each item of" placeholder="{{search.results}}" />
      )}
      <div>
        <Button
          onClick={() => {
            items.set(undefined);
            condition.set(condition.value ? undefined : [CONDITION]);
          }}
        >
          {condition.value ? "Loop over a list instead" : "Loop while a condition holds"}
        </Button>
      </div>
      <ValueField name="output" label="Result of each round" placeholder="Its last node's output" />
      <div className="columns">
        <NumberField name="max_iterations" label="Most rounds" />
        <NumberField name="concurrency" label="At once" placeholder="1" />
      </div>
    </>
  );
}

export function SubWorkflow(): ReactNode {
  return (
    <>
      <WorkflowField />
      <NumberField name="version" label="Version" placeholder="The latest published" />
      <JsonField name="inputs" label="Inputs" placeholder='{ "message": "{{inputs.message}}" }' />
    </>
  );
}
