import { Undo2 } from "lucide-react";
import type { ReactNode } from "react";
import { Button } from "../ui/button.tsx";
import { MenuItem } from "../ui/menu.tsx";
import type { FormState } from "./form.tsx";
import { confirmAction } from "./form-dialog.tsx";

/** For an editor's header. `formId` is the `id` of its `Form`. */
export function SaveButton<Values>({ form, formId }: { form: FormState<Values>; formId: string }): ReactNode {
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

export function DiscardItem<Values>({ form }: { form: FormState<Values> }): ReactNode {
  const ask = (): void =>
    confirmAction("Discard", "your changes", "Everything goes back to what was last saved.", async () =>
      form.discard(),
    );
  return (
    form.dirty && (
      <MenuItem icon={Undo2} onClick={ask}>
        Discard changes
      </MenuItem>
    )
  );
}

/** Saves what is unsaved, as trying a thing out needs. False if the browser or the server objects. */
export async function saveFirst<Values>(form: FormState<Values>, formId: string): Promise<boolean> {
  return !form.dirty || (document.forms.namedItem(formId)?.reportValidity() !== false && form.submit());
}
