import { EdgewiseError, type Schemas } from "../../client/index.ts";
import { IDLE_RUN, type RunState } from "../../react/run-state.ts";

export interface Turn {
  /** The answer's message id, once known. */
  id?: string;
  question: string;
  run: RunState;
}

export async function readTurns(messages: AsyncIterable<Schemas.ChatMessage | Schemas.ChatSession>): Promise<Turn[]> {
  const turns: Turn[] = [];
  let question = "";
  try {
    for await (const message of messages) {
      if (!("role" in message)) continue;
      if (message.role === "user") question = message.content;
      else turns.push({ id: message.id, question, run: runOf(message) });
    }
  } catch (error) {
    // The first message never arrived, or the conversation has been deleted. The next message opens it.
    if (!(error instanceof EdgewiseError && error.kind === "not_found")) throw error;
  }
  return turns;
}

function runOf(message: Schemas.ChatMessage): RunState {
  const { status, content, finish_reason, sources, usage, cost_usd, error, tool_calls } = message;
  return {
    ...IDLE_RUN,
    status: status === "queued" || status === "waiting" ? "running" : status,
    text: content,
    cutOff: finish_reason === "length",
    sources,
    usage,
    costUsd: cost_usd,
    error,
    toolCalls: tool_calls.map((call) => ({
      ...call,
      id: call.tool_call_id,
      name: call.tool_name,
      status: call.is_error ? "failed" : "completed",
    })),
  };
}
