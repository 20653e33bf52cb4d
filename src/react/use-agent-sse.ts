import { useCallback } from "react";
import type { TokenUsage } from "../client/index.ts";
import { useSession } from "./provider.tsx";
import type { RunState, ToolCall } from "./run-state.ts";
import { useRunState } from "./run-store.ts";

export interface AgentSSE {
  /** Resolves when the answer has ended. A failure goes to `error`. */
  sendMessage(message: string): Promise<void>;
  /** The latest answer's text so far. */
  response: string;
  isStreaming: boolean;
  toolCalls: ToolCall[];
  tokenUsage: TokenUsage | null;
  /** Null until the application has suggested some. */
  suggestedQuestions: string[] | null;
  error: RunState["error"];
  /** Stops the run on the server. The text so far stays. */
  cancel(): Promise<void>;
  isReconnecting: boolean;
}

export function useAgentSSE(sessionId: string): AgentSSE {
  const { client, applicationId, store } = useSession(sessionId);
  const run = useRunState(store);

  const sendMessage = useCallback(
    async (message: string): Promise<void> => {
      const input = { session_id: sessionId, application_id: applicationId, message };
      await store.follow((options) => client.streams.chat(input, options));
    },
    [client, applicationId, store, sessionId],
  );
  const cancel = useCallback(async (): Promise<void> => {
    await store.begun();
    if (store.snapshot().status === "running") await client.cancelChatRun({ id: sessionId });
  }, [client, store, sessionId]);

  return {
    sendMessage,
    response: run.text,
    isStreaming: run.status === "running",
    toolCalls: run.toolCalls,
    tokenUsage: run.usage,
    suggestedQuestions: run.suggestedQuestions.length > 0 ? run.suggestedQuestions : null,
    error: run.error,
    cancel,
    isReconnecting: run.reconnecting,
  };
}
