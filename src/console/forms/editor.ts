import { useEffect, useEffectEvent, useState } from "react";
import { refresh } from "../data/api.ts";
import { type FormState, useForm } from "./form.tsx";

/** Unsaved edits by editor. They outlast what cannot ask first: the Back button, a switch of workspace, a login's end. */
export const drafts = new Map<string, object>();

/** A form over something stored. Fields that have not been edited follow `stored`, so it must be a stable object. */
export function useEditor<Values extends object>(
  key: string,
  stored: Values,
  save: (changes: Partial<Values>) => Promise<unknown>,
): FormState<Values> {
  const form = useForm(stored, async (_, changes) => {
    await save(changes);
    refresh();
  });
  const [seen, setSeen] = useState<Values>();
  if (seen !== stored) {
    setSeen(stored);
    form.rebase(stored, seen ? form.changes : (drafts.get(key) ?? {}));
  }
  useEffect(() => {
    if (form.dirty) drafts.set(key, form.changes);
    else drafts.delete(key);
  });
  function discard(): void {
    drafts.delete(key);
    form.discard();
  }
  useLeaveWarning(form.dirty, discard);
  return { ...form, discard };
}

/** While there are unsaved edits, asks before the tab closes or a link leaves the page. */
function useLeaveWarning(dirty: boolean, onLeave: () => void): void {
  const onClick = useEffectEvent((event: MouseEvent): void => {
    const link = (event.target as Element).closest("a[href^='/']:not([target])");
    if (!link || event.metaKey || event.ctrlKey) return;
    if (confirm("Leave without saving your changes?")) onLeave();
    else {
      event.preventDefault();
      event.stopPropagation();
    }
  });
  useEffect(() => {
    if (!dirty) return;
    const listening = new AbortController();
    const { signal } = listening;
    addEventListener("beforeunload", (event) => event.preventDefault(), { signal });
    addEventListener("click", (event) => onClick(event), { signal, capture: true });
    return () => listening.abort();
  }, [dirty]);
}
