import { useSyncExternalStore } from "react";

/** A value that lives outside React and that components can watch. */
export class Cell<Value> {
  #value: Value;
  readonly #listeners = new Set<() => void>();

  constructor(value: Value) {
    this.#value = value;
  }

  readonly get = (): Value => this.#value;

  set(value: Value): void {
    this.#value = value;
    for (const listener of this.#listeners) listener();
  }

  readonly subscribe = (listener: () => void): (() => void) => {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  };
}

export function useCell<Value>(cell: Cell<Value>): Value {
  return useSyncExternalStore(cell.subscribe, cell.get);
}

/** A cell that outlasts a reload. A browser may deny storage, as in a third party's frame: it then lives in memory. */
export function storedCell<Value>(name: string, storage: "localStorage" | "sessionStorage"): Cell<Value | null> {
  const key = `edgewise.${name}`;
  const read = (): Value | null => attempt(() => JSON.parse(window[storage].getItem(key) ?? "null"));
  const cell = new Cell(read());
  cell.subscribe(() =>
    attempt(() =>
      cell.get() === null ? window[storage].removeItem(key) : window[storage].setItem(key, JSON.stringify(cell.get())),
    ),
  );
  return cell;
}

function attempt<Result>(work: () => Result): Result | null {
  try {
    return work();
  } catch {
    return null;
  }
}
