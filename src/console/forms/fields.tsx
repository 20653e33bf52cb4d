import { type ComponentProps, type KeyboardEvent, type ReactNode, useId } from "react";
import { sentence } from "../ui/format.ts";
import { useField } from "./form.tsx";

export interface FieldProps {
  name: string;
  label: string;
  hint?: ReactNode;
}

export interface Option {
  value: string;
  label: string;
}

interface ControlProps {
  id: string;
  "aria-invalid": boolean;
  "aria-describedby": string | undefined;
}

interface FrameProps extends Omit<FieldProps, "name"> {
  error: string | undefined;
  children(control: ControlProps): ReactNode;
}

/** A label, a control, and under it the hint or the server's complaint. */
export function Frame({ label, hint, error, children }: FrameProps): ReactNode {
  const id = useId();
  return (
    <div className="field">
      <label className="label" htmlFor={id}>
        {label}
      </label>
      {children({ id, "aria-invalid": Boolean(error), "aria-describedby": error || hint ? `${id}-note` : undefined })}
      <Note id={`${id}-note`} hint={hint} error={error} />
    </div>
  );
}

export function Note({ id, hint, error }: { id?: string; hint?: ReactNode; error: string | undefined }): ReactNode {
  if (!error && !hint) return null;
  return (
    <p id={id} className={error ? "field-error" : "hint"}>
      {error ? error.charAt(0).toUpperCase() + error.slice(1) : hint}
    </p>
  );
}

interface TextProps
  extends FieldProps,
    Pick<ComponentProps<"input">, "type" | "placeholder" | "required" | "autoComplete"> {
  multiline?: boolean;
  mono?: boolean;
  /** What an emptied field holds: "" by default, null to clear a stored value, or nothing at all. */
  blank?: null | "omit";
}

export function TextField({ name, label, hint, multiline, mono, blank, type, ...rest }: TextProps): ReactNode {
  const { value, set, error } = useField<string | null>(name);
  const emptied = blank === "omit" ? undefined : blank === null ? null : "";
  const props = {
    className: mono ? "input mono" : "input",
    value: value ?? "",
    onChange: ({ target }: { target: { value: string } }) => set(target.value || emptied),
    autoComplete: "off",
    spellCheck: Boolean(multiline && !mono),
    onKeyDown: multiline && mono ? keepIndent : undefined,
    ...rest,
  };
  return (
    <Frame label={label} hint={hint} error={error}>
      {(control) => (multiline ? <textarea {...control} {...props} /> : <input type={type} {...control} {...props} />)}
    </Frame>
  );
}

/** In code, a new line starts where the last one did, and deeper after an opening bracket. */
export function keepIndent(event: KeyboardEvent<HTMLInputElement | HTMLTextAreaElement>): void {
  if (event.key !== "Enter" || event.nativeEvent.isComposing) return;
  const { value, selectionStart } = event.currentTarget;
  const line =
    value
      .slice(0, selectionStart ?? 0)
      .split("\n")
      .at(-1) ?? "";
  const indent = line.slice(0, line.length - line.trimStart().length) + (/[{[(]$/.test(line) ? "  " : "");
  // The only way to insert text that the browser's own undo can take back.
  if (indent && document.execCommand("insertText", false, `\n${indent}`)) event.preventDefault();
}

interface NumberProps extends FieldProps {
  placeholder?: string;
  required?: boolean;
  /** An emptied field is null, to clear a stored value. Otherwise it is left out. */
  nullable?: boolean;
}

export function NumberField({ name, label, hint, nullable, ...rest }: NumberProps): ReactNode {
  const { value, set, error } = useField<number | null>(name);
  const emptied = nullable ? null : undefined;
  return (
    <Frame label={label} hint={hint} error={error}>
      {(control) => (
        <input
          className="input"
          type="number"
          step="any"
          value={value ?? ""}
          onChange={({ target }) => set(target.value === "" ? emptied : target.valueAsNumber)}
          {...control}
          {...rest}
        />
      )}
    </Frame>
  );
}

export function optionsOf(...values: string[]): Option[] {
  return values.map((value) => ({ value, label: sentence(value) }));
}

export function namedOptions(items: { id: string; name: string }[] = []): Option[] {
  return items.map(({ id, name }) => ({ value: id, label: name }));
}

interface SelectProps extends FieldProps {
  options: Option[];
  /** The label of choosing nothing, where that is allowed. */
  none?: string;
}

export function SelectField({ name, label, hint, options, none }: SelectProps): ReactNode {
  const { value, set, error } = useField<string | null>(name);
  return (
    <Frame label={label} hint={hint} error={error}>
      {(control) => (
        <select
          className="input"
          value={value ?? ""}
          onChange={({ target }) => set(target.value || undefined)}
          {...control}
        >
          {(none || !value) && <option value="">{none ?? "Choose…"}</option>}
          <Options options={withChosen(options, value ? [value] : [])} />
        </select>
      )}
    </Frame>
  );
}

export function Options({ options }: { options: Option[] }): ReactNode {
  return options.map(({ value, label }) => (
    <option key={value} value={value}>
      {label}
    </option>
  ));
}

/** A stored choice that is no longer on offer still shows, so that it can be seen and removed. */
function withChosen(options: Option[], chosen: string[]): Option[] {
  const missing = chosen.filter((value) => !options.some((option) => option.value === value));
  return [...options, ...missing.map((value) => ({ value, label: value }))];
}

export function SwitchField({ name, label, hint }: FieldProps): ReactNode {
  const { value = false, set, error } = useField<boolean>(name);
  const id = useId();
  return (
    <div className="row">
      <div className="grow">
        <label className="label" htmlFor={id}>
          {label}
        </label>
        <Note hint={hint} error={error} />
      </div>
      <Switch id={id} checked={value} onChange={set} />
    </div>
  );
}

interface SwitchProps {
  id?: string;
  label?: string;
  checked: boolean;
  disabled?: boolean;
  onChange(checked: boolean): unknown;
}

export function Switch({ label, checked, onChange, ...rest }: SwitchProps): ReactNode {
  return (
    <input
      className="switch"
      type="checkbox"
      role="switch"
      aria-label={label}
      aria-checked={checked}
      checked={checked}
      onChange={({ target }) => onChange(target.checked)}
      {...rest}
    />
  );
}

/** Any number of the options. */
export function ChoicesField({ name, label, hint, options }: FieldProps & { options: Option[] }): ReactNode {
  const { value, set, error } = useField<string[] | null>(name);
  const chosen = value ?? [];
  return (
    <fieldset>
      <legend className="label">{label}</legend>
      <div className="field">
        <div className="choices">
          {withChosen(options, chosen).map((option) => (
            <label key={option.value} className="choice">
              <input
                type="checkbox"
                checked={chosen.includes(option.value)}
                onChange={({ target }) =>
                  set(target.checked ? [...chosen, option.value] : chosen.filter((other) => other !== option.value))
                }
              />
              <span className="truncate">{option.label}</span>
            </label>
          ))}
        </div>
        <Note hint={hint} error={error} />
      </div>
    </fieldset>
  );
}
