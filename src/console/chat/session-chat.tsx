import { type ReactNode, useEffect, useState } from "react";
import { IDLE_RUN } from "../../react/run-state.ts";
import { api } from "../data/api.ts";
import { useWorkspace } from "../data/workspace.ts";
import { Load } from "../ui/load.tsx";
import { Chat } from "./chat.tsx";
import { readTurns, type Turn } from "./turns.ts";
import { useRun } from "./use-run.ts";

interface SessionChatProps {
  sessionId: string;
  /** The session has no messages yet, so there is nothing to load. */
  fresh?: boolean;
  applicationId?: string;
  /** Runs before each message. False holds it back. */
  beforeSend?(): Promise<boolean>;
  empty: ReactNode;
}

/** A stored conversation, continued live. Give it a new `key` for another session. */
export function SessionChat({ sessionId, fresh, applicationId, beforeSend, empty }: SessionChatProps): ReactNode {
  const [stored, setStored] = useState<Turn[] | undefined>(fresh ? [] : undefined);
  const [error, setError] = useState<Error | null>(null);
  const { canEdit } = useWorkspace();
  const [live, store] = useRun();

  useEffect(() => {
    if (stored || error) return;
    const leaving = new AbortController();
    readTurns(api.listChatMessages({ id: sessionId, limit: 100 }, { signal: leaving.signal })).then(
      (turns) => {
        setStored(turns);
        if (turns.at(-1)?.run.status !== "running") return;
        store.follow((options) => api.streams.session(sessionId, options), { optional: true });
      },
      (failure: Error) => leaving.signal.aborted || setError(failure),
    );
    return () => leaving.abort();
  }, [sessionId, store, stored, error]);

  // The store holds the last turn's run from its first event, so it replaces what was stored of that run.
  const last = stored?.at(-1);
  const turns = last && live.status !== "idle" ? stored?.with(-1, { ...last, run: live }) : stored;

  async function send(message: string): Promise<boolean> {
    if (beforeSend && !(await beforeSend())) return false;
    setStored([...(turns ?? []), { question: message, run: IDLE_RUN }]);
    const input = { session_id: sessionId, application_id: applicationId, message };
    const run = await store.follow((options) => api.streams.chat(input, options));
    return run?.lastEvent !== null;
  }

  return (
    <Load from={{ data: turns, error, refetch: () => setError(null) }}>
      {(turns) => (
        <Chat
          turns={turns}
          empty={empty}
          reconnecting={live.reconnecting}
          closed={canEdit ? undefined : "A viewer cannot send messages"}
          send={send}
          stop={() => store.begun().then(() => api.cancelChatRun({ id: sessionId }))}
          answer={(request_id, values) => api.answerChatInput({ id: sessionId, request_id, values })}
        />
      )}
    </Load>
  );
}
