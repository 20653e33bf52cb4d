import type { ReactNode } from "react";
import { refresh } from "../data/api.ts";
import { Button } from "../ui/button.tsx";
import { Dialog, type DialogProps, openDialog, useCloseDialog } from "../ui/dialog.tsx";
import { Form, useForm } from "./form.tsx";

interface FormDialogProps<Values> extends Omit<DialogProps, "children"> {
  initial: Values;
  /** The submit button's words. */
  action: string;
  danger?: boolean;
  onSubmit(values: Values, changes: Partial<Values>): Promise<unknown>;
  children?: ReactNode | ((values: Values) => ReactNode);
}

/** Closes and reloads the page's data once `onSubmit` has worked. Until then it keeps what was typed. */
export function FormDialog<Values>({
  initial,
  action,
  danger,
  onSubmit,
  children,
  ...dialog
}: FormDialogProps<Values>): ReactNode {
  const close = useCloseDialog();
  const form = useForm(initial, async (values, changes) => {
    await onSubmit(values, changes);
    close();
    refresh();
  });
  return (
    <Dialog {...dialog}>
      <Form form={form}>
        {typeof children === "function" ? children(form.values) : children}
        <div className="dialog-actions">
          <Button onClick={close}>Cancel</Button>
          <Button type="submit" variant={danger ? "danger" : "primary"} busy={form.busy}>
            {action}
          </Button>
        </div>
      </Form>
    </Dialog>
  );
}

/** Asks before something that cannot be undone. */
export function confirmAction(action: string, subject: string, consequence: string, run: () => Promise<unknown>): void {
  openDialog(
    <FormDialog
      danger
      title={`${action} ${subject}?`}
      description={consequence}
      action={action}
      initial={{}}
      onSubmit={run}
    />,
  );
}
