import type { Schemas } from "../../client/index.ts";
import { api, chosenWorkspace, queries } from "../data/api.ts";
import { storedCell } from "../data/cell.ts";
import { drafts } from "../forms/editor.ts";

/** What a sign-in through another site needs when it comes back. */
export const pendingSso = storedCell<{ flow: string; returnTo: string }>("sso", "sessionStorage");

export function enter(login: Schemas.Login): void {
  queries.removeQueries({ queryKey: ["getMe"] });
  chosenWorkspace.set(login.workspace?.id ?? null);
  api.setTokens(login);
}

export async function signOut(): Promise<void> {
  drafts.clear();
  // This browser forgets the login even if the server cannot be told.
  await api.logout().finally(() => api.setTokens(null));
}

export async function startSso(invitation?: string): Promise<void> {
  const { url, flow } = await api.startSso({ invitation });
  pendingSso.set({ flow, returnTo: invitation ? "/" : location.pathname + location.search });
  location.assign(url);
}
