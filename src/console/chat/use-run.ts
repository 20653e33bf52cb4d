import { useEffect, useState } from "react";
import type { RunState } from "../../react/run-state.ts";
import { RunStore, useRunState } from "../../react/run-store.ts";

/** A store that lives as long as the component, and its state. */
export function useRun(): [RunState, RunStore] {
  const [store] = useState(() => new RunStore());
  useEffect(() => () => store.stop(), [store]);
  return [useRunState(store), store];
}
