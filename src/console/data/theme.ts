import { storedCell } from "./cell.ts";

/** Null follows the system. */
export const theme = storedCell<"light" | "dark">("theme", "localStorage");

function apply(): void {
  document.documentElement.dataset.theme = theme.get() ?? "system";
}

apply();
theme.subscribe(apply);
