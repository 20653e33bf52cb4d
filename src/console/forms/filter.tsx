import type { ReactNode } from "react";
import { type Option, Options } from "./fields.tsx";

interface FilterProps<Value> {
  label: string;
  /** The label of choosing nothing, where that is allowed. */
  all?: string;
  options: Option[];
  value: Value | undefined;
  onChange(value: NoInfer<Value> | undefined): void;
}

/** A small select that acts at once, outside any form. */
export function Filter<Value extends string>({ label, all, options, value, onChange }: FilterProps<Value>): ReactNode {
  return (
    <select
      className="input compact"
      aria-label={label}
      value={value ?? ""}
      onChange={({ target }) => onChange((target.value as Value) || undefined)}
    >
      {all && <option value="">{all}</option>}
      <Options options={options} />
    </select>
  );
}
