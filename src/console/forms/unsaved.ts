import { useEffect } from "react";

/** While there are unsaved edits, asks before the tab closes or a link leaves the page. */
export function useUnsavedWarning(dirty: boolean): void {
  useEffect(() => {
    if (!dirty) return;
    const listening = new AbortController();
    const { signal } = listening;
    addEventListener("beforeunload", (event) => event.preventDefault(), { signal });
    const onClick = (event: MouseEvent): void => {
      const leaves = (event.target as Element).closest("a[href^='/']:not([target])");
      if (!leaves || event.metaKey || event.ctrlKey || confirm("Leave without saving your changes?")) return;
      event.preventDefault();
      event.stopPropagation();
    };
    addEventListener("click", onClick, { signal, capture: true });
    return () => listening.abort();
  }, [dirty]);
}
