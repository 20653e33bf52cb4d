import { createContext, type ReactNode, useContext, useEffect, useMemo } from "react";
import type { Client } from "../client/index.ts";
import type { RunState } from "./run-state.ts";
import { RunStore, useRunState } from "./run-store.ts";

interface Connection {
  client: Client;
  applicationId: string | undefined;
  /** One stream for each session, however many components show it. */
  sessions: Map<string, { store: RunStore; watchers: number }>;
}

const Context = createContext<Connection | null>(null);

export interface EdgewiseProviderProps {
  client: Client;
  /** The application that answers in a session that does not exist yet. */
  applicationId?: string;
  children?: ReactNode;
}

export function EdgewiseProvider({ client, applicationId, children }: EdgewiseProviderProps): ReactNode {
  const connection = useMemo(() => ({ client, applicationId, sessions: new Map() }), [client, applicationId]);
  return <Context.Provider value={connection}>{children}</Context.Provider>;
}

/** The session's shared store. The first component to show a session picks up its latest run. */
export function useSession(sessionId: string): Omit<Connection, "sessions"> & { store: RunStore } {
  const connection = useContext(Context);
  if (!connection) throw new Error("Edgewise's hooks and components need an <EdgewiseProvider> above them.");
  const { client, applicationId, sessions } = connection;
  const session = useMemo(() => {
    const found = sessions.get(sessionId) ?? { store: new RunStore(), watchers: 0 };
    sessions.set(sessionId, found);
    return found;
  }, [sessions, sessionId]);

  useEffect(() => {
    sessions.set(sessionId, session);
    if (session.watchers++ === 0) {
      session.store.follow((options) => client.streams.session(sessionId, options), { optional: true });
    }
    return () => {
      if (--session.watchers > 0) return;
      session.store.stop();
      sessions.delete(sessionId);
    };
  }, [client, sessions, sessionId, session]);

  return { client, applicationId, store: session.store };
}

/** All that is known of the session's latest run: also its sources, reasoning, nodes, cost and pending approvals. */
export function useSessionRun(sessionId: string): RunState {
  return useRunState(useSession(sessionId).store);
}
