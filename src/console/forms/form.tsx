import { createContext, type ReactNode, useContext, useEffect, useRef, useState } from "react";
import { EdgewiseError } from "../../client/index.ts";
import { Notice } from "../ui/notice.tsx";
import { isWithin, valueAt, withValue } from "./paths.ts";

export interface FormState<Values> {
  values: Values;
  setValues(change: (values: Values) => Values): void;
  /** Sets one value by its path, and drops the server's complaints about it. */
  set(path: string, value: unknown): void;
  issues: { path: string; message: string }[];
  /** Why the last submit failed. */
  failure: string | null;
  /** The fields that differ from what was last saved. */
  changes: Partial<Values>;
  dirty: boolean;
  busy: boolean;
  /** Resolves with whether it worked. The values stay either way. */
  submit(): Promise<boolean>;
  /** Takes `saved` as what is stored, with `changes` on top. */
  rebase(saved: Values, changes: Partial<Values>): void;
  discard(): void;
}

/** `save` also gets only the fields that changed, so that an update does not undo a colleague's other edits. */
export function useForm<Values>(
  initial: Values,
  save: (values: Values, changes: Partial<Values>) => Promise<unknown>,
): FormState<Values> {
  const [values, setValues] = useState(initial);
  const [saved, setSaved] = useState(initial);
  const [issues, setIssues] = useState<FormState<Values>["issues"]>([]);
  const [failure, setFailure] = useState<string | null>(null);
  const [busy, setBusy] = useState(false);
  const changed = Object.entries(values as object).filter(([name, value]) => {
    const before = saved[name as keyof Values];
    return value !== before && JSON.stringify(value) !== JSON.stringify(before);
  });
  const changes = Object.fromEntries(changed) as Partial<Values>;
  function clearErrors(): void {
    setIssues([]);
    setFailure(null);
  }
  return {
    values,
    changes,
    setValues,
    issues,
    failure,
    busy,
    dirty: changed.length > 0,
    set(path, value) {
      setValues((current) => withValue(current, path, value));
      const left = issues.filter((issue) => !isWithin(issue.path, path) && !isWithin(path, issue.path));
      if (left.length === issues.length) return;
      setIssues(left);
      if (left.length === 0) setFailure(null);
    },
    rebase(stored, kept) {
      setSaved(stored);
      setValues({ ...stored, ...kept });
    },
    discard() {
      setValues(saved);
      clearErrors();
    },
    async submit() {
      setBusy(true);
      try {
        await save(values, changes);
        setSaved((before) => ({ ...before, ...changes }));
        clearErrors();
        return true;
      } catch (error) {
        const found = error instanceof EdgewiseError ? error.issues : [];
        setIssues(found.map(({ path, message }) => ({ path: path.join("."), message })));
        setFailure(error instanceof Error ? error.message : String(error));
        return false;
      } finally {
        setBusy(false);
      }
    },
  };
}

type Fields = Pick<FormState<unknown>, "values" | "set" | "issues">;

const Context = createContext<Fields>({ values: {}, set() {}, issues: [] });
const Prefix = createContext("");

interface FormProps<Values> {
  form: FormState<Values>;
  /** For a submit button that stands outside the form. */
  id?: string;
  className?: string;
  disabled?: boolean;
  children: ReactNode;
}

export function Form<Values>({ form, id, className = "stack", disabled, children }: FormProps<Values>): ReactNode {
  const ref = useRef<HTMLFormElement>(null);
  const [marked, setMarked] = useState(0);
  const { failure, issues, busy } = form;
  useEffect(() => {
    setMarked(issues.length > 0 ? (ref.current?.querySelectorAll(".field-error").length ?? 0) : 0);
  }, [issues]);
  useEffect(() => {
    if (busy || !failure) return;
    const first = ref.current?.querySelector(".field-error") ?? ref.current?.querySelector("[role=alert]");
    unfold(first);
    first?.scrollIntoView({ block: "center" });
    ref.current?.querySelector<HTMLElement>("[aria-invalid=true]")?.focus();
  }, [busy, failure]);
  return (
    <form
      ref={ref}
      id={id}
      onSubmit={(event) => {
        event.preventDefault();
        if (!busy) form.submit();
      }}
      onInvalid={({ target }) => unfold(target as Element)}
    >
      <fieldset className={className} disabled={disabled}>
        {/* The whole message is needed only where some of it stands beside no field. */}
        {failure && (issues.length === 0 || marked < issues.length) && <Notice tone="bad">{failure}</Notice>}
        <Context value={form}>
          <Prefix value="">{children}</Prefix>
        </Context>
      </fieldset>
    </form>
  );
}

function unfold(element: Element | null | undefined): void {
  const details = element?.closest("details");
  if (!details) return;
  details.open = true;
  unfold(details.parentElement);
}

/** The names of the fields inside are taken relative to `name`. */
export function Within({ name, children }: { name: string | number; children: ReactNode }): ReactNode {
  return <Prefix value={`${useContext(Prefix)}${name}.`}>{children}</Prefix>;
}

interface Binding<Value> {
  value: Value | undefined;
  set(value: Value | undefined): void;
  /** The server's message about this value, or with `deep` about any part of it. */
  error: string | undefined;
}

export function useField<Value>(name: string, { deep = true } = {}): Binding<Value> {
  const { values, set, issues } = useContext(Context);
  const path = `${useContext(Prefix)}${name}`.replace(/\.$/, "");
  const issue = issues.find((each) => (deep ? isWithin(each.path, path) : each.path === path));
  // A complaint about a part, such as a key in some JSON, has to name it.
  const part = issue?.path.slice(path.length + 1).replace(/^\d+$/, "");
  const error = issue && (part ? `“${part}” ${issue.message}` : issue.message);
  return { value: valueAt(values, path) as Value | undefined, set: (value) => set(path, value), error };
}
