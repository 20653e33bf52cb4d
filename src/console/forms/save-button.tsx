import type { ReactNode } from "react";
import { Button } from "../ui/button.tsx";
import type { FormState } from "./form.tsx";
import { useUnsavedWarning } from "./unsaved.ts";

/** For an editor's header. `formId` is the `id` of its `Form`. */
export function SaveButton<Values>({ form, formId }: { form: FormState<Values>; formId: string }): ReactNode {
  useUnsavedWarning(form.dirty);
  return (
    <Button
      type="submit"
      form={formId}
      variant={form.dirty ? "primary" : undefined}
      busy={form.busy}
      disabled={!form.dirty}
    >
      {form.dirty ? "Save" : "Saved"}
    </Button>
  );
}

/** Saves what is unsaved, as trying a thing out needs. False if the browser or the server objects. */
export async function saveFirst<Values>(form: FormState<Values>, formId: string): Promise<boolean> {
  return !form.dirty || (document.forms.namedItem(formId)?.reportValidity() !== false && form.submit());
}
