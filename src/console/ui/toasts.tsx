import type { ReactNode } from "react";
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
  return (
    <div className="toasts" aria-live="polite">
      {useCell(shown).map(({ id, text, tone }) => (
        <Notice key={id} tone={tone}>
          {text}
        </Notice>
      ))}
    </div>
  );
}
