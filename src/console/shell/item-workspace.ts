import { useEffect } from "react";
import { EdgewiseError } from "../../client/index.ts";
import { chosenWorkspace } from "../data/api.ts";
import { useMe, useWorkspace } from "../data/workspace.ts";

/** Reads an item, on the guess that it is in `workspace_id`. */
export type Locate = (id: string, workspace_id: string) => Promise<{ workspace_id: string }>;

/** A link or a notification can lead to an item of another of the user's workspaces. This switches to that one. */
export function ItemWorkspace({ id, locate }: { id: string; locate: Locate }): null {
  const current = useWorkspace().id;
  const { workspaces } = useMe();
  useEffect(() => {
    if (workspaces.length < 2) return;
    let left = false;
    (async () => {
      for (const guess of new Set([current, ...workspaces.map((workspace) => workspace.id)])) {
        const found = await locate(id, guess).catch((error: Error) => error);
        if (left) return;
        if (!(found instanceof Error)) return chosenWorkspace.set(found.workspace_id);
        if (!(found instanceof EdgewiseError && found.kind === "not_found")) return;
      }
    })();
    return () => {
      left = true;
    };
  }, [id, locate, current, workspaces]);
  return null;
}
