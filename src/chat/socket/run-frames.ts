import { errorMessage, type Message } from "../../realtime/frames.ts";
import type { RunEvent } from "../../runs/events.ts";
import { VISITOR_ERROR } from "../visitor.ts";

/** Accounting, which `response_end` sums up. */
const UNSENT = new Set(["llm_call_start", "llm_call_end", "token_usage", "cost_update", "memory_update"]);

/** One event as members see it, and as visitors do. */
export interface Frames {
  member?: Message;
  visitor?: Message;
}

interface RunStart {
  chatId: string;
  messageId: string;
  startId: number;
  startedAt: number;
}

/** Puts one run into the socket's words. It counts and joins the text, so it must be given every event, in order. */
export class RunFrames {
  /** The id of the last event given. */
  position: number;
  readonly #run: RunStart;
  #text = "";
  #index = 0;

  constructor(run: RunStart) {
    this.#run = run;
    this.position = run.startId;
  }

  /** `question` lets the other participants show what is being answered. */
  start(question?: { content: string; user_id: string | null }): Frames {
    return both(this.#frame("response_start", { message_id: this.#run.messageId, in_reply_to: question }));
  }

  next(event: RunEvent & { id: number; at: number }): Frames {
    this.position = event.id;
    switch (event.type) {
      case "text_chunk":
        this.#text += event.data.content;
        return both(this.#frame("text-delta", { text: event.data.content, index: this.#index++ }));
      case "sources":
      case "suggested_questions":
        return both(this.#frame(event.type, event.data));
      case "error": {
        const { code, message, retrying } = event.data;
        const member = this.#frame("error", { ...errorMessage(code, message), retrying });
        return { member, visitor: retrying ? undefined : this.#frame("error", errorMessage(code, VISITOR_ERROR)) };
      }
      case "done": {
        const { status, finish_reason, usage, cost_usd } = event.data;
        const visitor = this.#frame("response_end", {
          message_id: this.#run.messageId,
          status,
          finish_reason,
          full_response: this.#text,
          tokens_used: usage?.total_tokens ?? 0,
          response_time: (event.at - this.#run.startedAt) / 1000,
        });
        return { visitor, member: { ...visitor, usage, cost_usd } };
      }
      default:
        return UNSENT.has(event.type) ? {} : { member: this.#frame(event.type, event.data) };
    }
  }

  #frame(type: string, fields: object): Message {
    return { type, ...fields, chat_id: this.#run.chatId, event_id: this.position };
  }
}

function both(message: Message): Frames {
  return { member: message, visitor: message };
}
