import { X } from "lucide-react";
import { createContext, type ReactNode, useContext, useEffect, useId, useLayoutEffect, useRef } from "react";
import { Cell, useCell } from "../data/cell.ts";
import { Button } from "./button.tsx";

const open = new Cell<{ id: number; dialog: ReactNode }[]>([]);
const Close = createContext<() => void>(() => {});
let count = 0;

/** Shows a component that renders a `Dialog`, above any that are open. */
export function openDialog(dialog: ReactNode): void {
  open.set([...open.get(), { id: count++, dialog }]);
}

export function useCloseDialog(): () => void {
  return useContext(Close);
}

export function Dialogs(): ReactNode {
  // A dialog can hold a secret, which must not wait for whoever signs in next.
  useEffect(() => () => open.set([]), []);
  return useCell(open).map(({ id, dialog }) => (
    <Close key={id} value={() => open.set(open.get().filter((other) => other.id !== id))}>
      {dialog}
    </Close>
  ));
}

export interface DialogProps {
  title: string;
  description?: ReactNode;
  wide?: boolean;
  children?: ReactNode;
}

export function Dialog({ title, description, wide, children }: DialogProps): ReactNode {
  const close = useCloseDialog();
  const ref = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useLayoutEffect(() => {
    const dialog = ref.current;
    dialog?.showModal();
    dialog?.querySelector<HTMLElement>("input, textarea, select")?.focus();
    // Closing before it leaves the page gives the focus back to what opened it.
    return () => dialog?.close();
  }, []);
  return (
    <dialog
      ref={ref}
      className={wide ? "dialog wide" : "dialog"}
      aria-labelledby={titleId}
      // A link leads to another page, which the dialog must not stay on top of.
      onClickCapture={({ target }) => (target as Element).closest("a[href^='/']") && setTimeout(close)}
      onClose={({ currentTarget }) => currentTarget.open || close()}
    >
      <header className="row">
        <h2 id={titleId} className="grow">
          {title}
        </h2>
        <Button variant="quiet" icon={X} label="Close" onClick={close} />
      </header>
      <div className="stack">
        {description && <p className="muted">{description}</p>}
        {children}
      </div>
    </dialog>
  );
}
