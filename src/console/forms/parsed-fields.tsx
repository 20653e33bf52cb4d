import { type ReactNode, useState } from "react";
import { type FieldProps, Frame, keepIndent } from "./fields.tsx";
import { useField } from "./form.tsx";

type Props = FieldProps & { placeholder?: string };

interface Notation<Value> {
  print(value: Value): string;
  /** Throws a message for the user. */
  parse(text: string): Value | undefined;
  multiline?: boolean;
}

/** A value that is edited as text. Half-typed text stays as typed, and stops the form from being sent. */
function ParsedField<Value>({
  name,
  label,
  hint,
  placeholder,
  notation,
}: Props & { notation: Notation<Value> }): ReactNode {
  const { value, set, error } = useField<Value>(name);
  const [draft, setDraft] = useState<{ text: string; of: unknown; problem?: string }>();
  const current = draft?.of === value ? draft : undefined;
  const props = {
    className: "input mono",
    spellCheck: false,
    placeholder,
    onKeyDown: notation.multiline ? keepIndent : undefined,
    value: current?.text ?? (value === undefined || value === null ? "" : notation.print(value)),
    ref: (element: HTMLInputElement | HTMLTextAreaElement | null) => element?.setCustomValidity(current?.problem ?? ""),
    onChange({ target }: { target: { value: string } }): void {
      try {
        const parsed = notation.parse(target.value);
        setDraft({ text: target.value, of: parsed });
        set(parsed);
      } catch (problem) {
        setDraft({ text: target.value, of: value, problem: (problem as Error).message });
      }
    },
  };
  return (
    <Frame label={label} hint={hint} error={current?.problem ?? error}>
      {(control) => (notation.multiline ? <textarea {...control} {...props} /> : <input {...control} {...props} />)}
    </Frame>
  );
}

const JSON_TEXT: Notation<unknown> = {
  multiline: true,
  print: (value) => JSON.stringify(value, null, 2),
  parse: (text) => (text.trim() ? JSON.parse(text) : undefined),
};

const WORDS: Notation<string[]> = {
  print: (words) => words.join(", "),
  parse: (text) => text.split(",").flatMap((word) => word.trim() || []),
};

const OPTIONAL_WORDS: Notation<string[]> = { ...WORDS, parse: (text) => (text.trim() ? WORDS.parse(text) : undefined) };

const PAIRS: Notation<Record<string, string>> = {
  multiline: true,
  print: (pairs) =>
    Object.entries(pairs)
      .map(([name, value]) => `${name}: ${value}`)
      .join("\n"),
  parse(text) {
    const lines = text.split("\n").filter((line) => line.trim());
    const pairs = lines.map((line) => {
      const [, name, value = ""] = /^\s*([^:\s]+)\s*:(.*)$/.exec(line) ?? [];
      if (!name) throw new Error("Write each line as name: value");
      return [name, value.trim()];
    });
    return Object.fromEntries(pairs);
  },
};

/** Text, unless it reads as JSON: `5` is a number and `"5"` is text. */
const LOOSE: Notation<unknown> = {
  print: (value) => (typeof value === "string" && LOOSE.parse(value) === value ? value : JSON.stringify(value)),
  parse(text) {
    try {
      return JSON.parse(text);
    } catch {
      return text || undefined;
    }
  },
};

export const JsonField = (props: Props): ReactNode => <ParsedField {...props} notation={JSON_TEXT} />;
export const WordsField = ({ blank, ...props }: Props & { blank?: "omit" }): ReactNode => (
  <ParsedField {...props} notation={blank ? OPTIONAL_WORDS : WORDS} />
);
export const PairsField = (props: Props): ReactNode => <ParsedField {...props} notation={PAIRS} />;
export const ValueField = (props: Props): ReactNode => <ParsedField {...props} notation={LOOSE} />;
