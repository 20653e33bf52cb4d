import { useEffect, useState } from "react";
import { api, refresh, refreshSoon } from "../data/api.ts";

/** The queries that each change makes stale. */
const STALE = {
  document_updated: /Document|KnowledgeBase/,
  application_changed: /Application/,
  member_added: /Members|Invitations/,
};

/** Follows the workspace's socket: who is here, and what colleagues change. */
export function usePresence(workspaceId: string): { online: string[]; reconnecting: boolean } {
  const [online, setOnline] = useState<string[]>([]);
  const [reconnecting, setReconnecting] = useState(false);
  useEffect(() => {
    let interrupted = false;
    const socket = api.sockets.workspace(workspaceId, {
      onState(state, refusal) {
        // Whatever changed meanwhile was missed. A refusal means that the membership has ended.
        if ((state === "open" && interrupted) || refusal) refresh();
        interrupted = state === "reconnecting";
        setReconnecting(interrupted);
      },
      onMessage(message) {
        switch (message.type) {
          case "connected":
            return setOnline(message.online_user_ids);
          case "user_joined":
            return setOnline((ids) => [...new Set([...ids, message.user_id])]);
          case "user_left":
            return setOnline((ids) => ids.filter((id) => id !== message.user_id));
          case "error":
            return;
          default:
            refreshSoon(STALE[message.type]);
        }
      },
    });
    return () => socket.close();
  }, [workspaceId]);
  return { online, reconnecting };
}
