import type { ReactNode } from "react";
import { sentence } from "../ui/format.ts";
import { NumberField, SelectField, SwitchField, TextField } from "./fields.tsx";
import { JsonField, ValueField } from "./parsed-fields.tsx";

/** An input of a workflow, or a field of one of its forms. */
export interface Variable {
  name: string;
  type?: string;
  description?: string;
  default?: unknown;
  options?: string[];
}

export function defaultsOf(variables: Variable[]): Record<string, unknown> {
  return Object.fromEntries(
    variables.map((each) => [each.name, each.default ?? (each.type === "boolean" ? false : undefined)]),
  );
}

export function VariableFields({ variables }: { variables: Variable[] }): ReactNode {
  return variables.map(({ name, type, description, options }) => {
    const field = { name, label: sentence(name), hint: description };
    if (options) {
      return (
        <SelectField key={name} {...field} none="None" options={options.map((value) => ({ value, label: value }))} />
      );
    }
    if (type === "string") return <TextField key={name} {...field} multiline blank="omit" />;
    if (type === "boolean") return <SwitchField key={name} {...field} />;
    if (type === "number" || type === "integer") return <NumberField key={name} {...field} />;
    return type === "object" || type === "array" ? (
      <JsonField key={name} {...field} />
    ) : (
      <ValueField key={name} {...field} />
    );
  });
}
