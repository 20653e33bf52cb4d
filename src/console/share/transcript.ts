import type { ChatSocketMessage } from "../../client/index.ts";
import { IDLE_RUN, type RunState } from "../../react/run-state.ts";
import type { Turn } from "../chat/turns.ts";

/** A turn that this page has sent, and that the server has not yet begun to answer. */
function isUnanswered({ id, run }: Turn): boolean {
  return id === undefined && run.status === "running";
}

export function applyFrame(turns: Turn[], frame: ChatSocketMessage): Turn[] {
  if (frame.type === "response_start") {
    const found = turns.findIndex((turn) => turn.id === frame.message_id || isUnanswered(turn));
    const question = frame.in_reply_to?.content ?? turns[found]?.question ?? "";
    const turn: Turn = { id: frame.message_id, question, run: { ...IDLE_RUN, status: "running" } };
    return found < 0 ? [...turns, turn] : turns.with(found, turn);
  }
  const open = turns.find(({ run }) => run.status === "running");
  return turns.map((turn) => (turn === open ? { ...turn, run: { ...turn.run, ...changes(turn.run, frame) } } : turn));
}

function changes(run: RunState, frame: ChatSocketMessage): Partial<RunState> {
  switch (frame.type) {
    case "text-delta":
      return { text: run.text + frame.text };
    case "sources":
      return { sources: frame.sources };
    case "suggested_questions":
      return { suggestedQuestions: frame.questions };
    case "response_end":
      return { status: frame.status, text: frame.full_response, cutOff: frame.finish_reason === "length" };
    case "error":
      // Without an event id it is a refusal, and no `response_end` follows.
      return { error: frame, ...(frame.event_id === undefined && { status: "failed" }) };
    default:
      return {};
  }
}

/** Adds the finished turns that the socket did not replay. What it did send is at least as fresh. */
export function withHistory(turns: Turn[], stored: Turn[]): Turn[] {
  const missing = stored.filter(({ id, run }) => run.status !== "running" && !turns.some((turn) => turn.id === id));
  const answered = (turn: Turn): boolean => isUnanswered(turn) && missing.at(-1)?.question === turn.question;
  const place = ({ id }: Turn): number => stored.findIndex((turn) => turn.id === id) + 1 || stored.length + 1;
  const added = missing.map((turn) => ({ ...turn, run: { ...turn.run, usage: null } }));
  return [...added, ...turns.filter((turn) => !answered(turn))].sort((a, b) => place(a) - place(b));
}
