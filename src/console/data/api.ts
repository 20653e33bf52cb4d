import { type Query, QueryClient } from "@tanstack/react-query";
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

// The client has retried already. The server may be on this machine, so being offline is no reason not to ask.
export const queries = new QueryClient({
  defaultOptions: { queries: { retry: false, staleTime: 2000, networkMode: "always" } },
});

/** Reloads what is on screen. Cheaper to trust than a list of what each change touches. */
export function refresh(): Promise<void> {
  return queries.invalidateQueries();
}

const due = new Set<string>();
let resting = false;

/**
 * Reloads the queries whose method matches: at once, and then at most every second.
 * For what comes in bursts, such as a socket's news, and would otherwise use up the user's rate limit.
 */
export function refreshSoon(methods?: RegExp): void {
  if (methods) due.add(methods.source);
  if (resting || due.size === 0) return;
  const pattern = new RegExp([...due].join("|"));
  due.clear();
  resting = true;
  const predicate = ({ queryKey: [name] }: Query): boolean => pattern.test(String(name));
  queries.invalidateQueries({ predicate }).then(() =>
    setTimeout(() => {
      resting = false;
      refreshSoon();
    }, 1000),
  );
}

tokens.subscribe(() => {
  if (!tokens.get()) queries.clear();
});

// Signing in or out in another tab counts here too.
addEventListener("storage", ({ key, newValue }) => {
  if (key === "edgewise.tokens") api.setTokens(JSON.parse(newValue ?? "null"));
});
