import { QueryClient } from "@tanstack/react-query";
import { createClient, type Tokens } from "../../client/index.ts";
import { storedCell } from "./cell.ts";

export const tokens = storedCell<Tokens>("tokens", "localStorage");
export const chosenWorkspace = storedCell<string>("workspace", "localStorage");

export const api = createClient({
  tokens: tokens.get(),
  onTokens: (fresh) => tokens.set(fresh),
  get workspaceId() {
    return chosenWorkspace.get() ?? undefined;
  },
  // A person would rather read why than watch a spinner.
  maxRetryAfterSeconds: 3,
});

// The client has retried already.
export const queries = new QueryClient({ defaultOptions: { queries: { retry: false, staleTime: 2000 } } });

/** Reloads what is on screen. Cheaper to trust than a list of what each change touches. */
export function refresh(): Promise<void> {
  return queries.invalidateQueries();
}

tokens.subscribe(() => {
  if (!tokens.get()) queries.clear();
});

// Signing in or out in another tab counts here too.
addEventListener("storage", ({ key, newValue }) => {
  if (key === "edgewise.tokens") api.setTokens(JSON.parse(newValue ?? "null"));
});
