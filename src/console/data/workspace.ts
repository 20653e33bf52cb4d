import { createContext, useContext } from "react";
import type { Schemas } from "../../client/index.ts";
import { useAll } from "./queries.ts";

type Membership = Schemas.Me["workspaces"][number];

export const Signed = createContext<{ me: Schemas.Me; workspace: Membership } | null>(null);

function useSigned(): { me: Schemas.Me; workspace: Membership } {
  const signed = useContext(Signed);
  if (!signed) throw new Error("This page needs a workspace.");
  return signed;
}

export function useMe(): Schemas.Me {
  return useSigned().me;
}

/** The flags only hide what the server would refuse. */
export function useWorkspace(): Membership & { canEdit: boolean; isAdmin: boolean } {
  const { workspace } = useSigned();
  return {
    ...workspace,
    canEdit: workspace.role !== "viewer",
    isAdmin: workspace.role === "owner" || workspace.role === "admin",
  };
}

/** Gives a member's name by their user id. */
export function useNames(): (userId: string | null) => string {
  const members = useAll("listMembers", { workspace_id: useWorkspace().id }).data;
  return (userId) => (members ? (members.find(({ user_id }) => user_id === userId)?.name ?? "A former member") : "");
}
