import { type ReactNode, useEffect, useRef } from "react";
import { Cell, useCell } from "../data/cell.ts";
import { Notice, type Tone } from "./notice.tsx";

const shown = new Cell<{ id: number; text: string; tone: Tone }[]>([]);
let count = 0;

export function toast(message: string | Error, tone: Tone = "good"): void {
  const failed = message instanceof Error;
  const entry = { id: count++, text: failed ? message.message : message, tone: failed ? "bad" : tone };
  shown.set([...shown.get().slice(-2), entry]);
  setTimeout(() => shown.set(shown.get().filter((other) => other !== entry)), failed ? 9000 : 3500);
}

export function Toasts(): ReactNode {
  const toasts = useCell(shown);
  const ref = useRef<HTMLDivElement>(null);
  // Shown anew for each toast, which lifts it above any dialog that has opened since.
  useEffect(() => {
    ref.current?.togglePopover(false);
    ref.current?.togglePopover(toasts.length > 0);
  }, [toasts]);
  return (
    <div ref={ref} className="toasts" popover="manual" aria-live="polite">
      {toasts.map(({ id, text, tone }) => (
        <Notice key={id} tone={tone}>
          {text}
        </Notice>
      ))}
    </div>
  );
}
