import { useEffect, useEffectEvent, useRef, useState } from "react";

const STEPS = 50;
/** A drag, or a run of keystrokes, is one step. */
const PAUSE_MS = 600;

interface Undo {
  /** Call it just before a change. A `gradual` one joins the one before it, if that was gradual and just now. */
  remember(gradual: boolean): void;
  /** Absent while there is nothing to undo. */
  undo?(): void;
}

/** Also listens for Ctrl+Z, except in a field, which has an undo of its own. */
export function useUndo<Value>(current: Value, restore: (value: Value) => void): Undo {
  const [past, setPast] = useState<Value[]>([]);
  const gradualAt = useRef(0);
  function remember(gradual: boolean): void {
    if (!gradual || Date.now() - gradualAt.current > PAUSE_MS) setPast([...past.slice(1 - STEPS), current]);
    gradualAt.current = gradual ? Date.now() : 0;
  }
  function undo(): void {
    const last = past.at(-1);
    if (last === undefined) return;
    gradualAt.current = 0;
    setPast(past.slice(0, -1));
    restore(last);
  }
  const onKey = useEffectEvent(({ key, ctrlKey, metaKey, shiftKey, target }: KeyboardEvent): void => {
    const typing = (target as Element).closest("input, textarea, dialog");
    if (key === "z" && (ctrlKey || metaKey) && !shiftKey && !typing) undo();
  });
  useEffect(() => {
    const listener = (event: KeyboardEvent): void => onKey(event);
    addEventListener("keydown", listener);
    return () => removeEventListener("keydown", listener);
  }, []);
  return { remember, undo: past.length > 0 ? undo : undefined };
}
