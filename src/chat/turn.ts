import type { AgentConfig } from "../agent/config.ts";
import type { TurnResult } from "../agent/respond.ts";
import type { ChatMessage, ContentPart, ModelRequest } from "../providers/model.ts";
import type { FinishReason, RunEvent, RunStatus, TokenUsage } from "../runs/events.ts";
import type { Closing, Ending, RunInput } from "../runs/owner.ts";
import type { Run } from "../runs/run.ts";
import type { RunRecord } from "../runs/store.ts";
import { runTurn } from "../turns/turn.ts";
import { runWorkflowTurn } from "../workflow/chat.ts";
import { workflowTool } from "../workflow/tool.ts";

import type { Messages } from "./messages.ts";

const MEMORY = "memory";
const RAN_WORKFLOWS = "ran_workflows";

export const NO_USAGE: TokenUsage = { prompt_tokens: 0, completion_tokens: 0, total_tokens: 0 };

/** A turn keeps the configuration that it was accepted under, so that a recovery takes the same steps. */
export interface TurnInput extends RunInput {
  sessionId: string;
  sessionKey: string;
  config: AgentConfig;
  workflowId: string | null;
  content: string | ContentPart[];
  /** The client's own history, used instead of the stored one. */
  history?: ChatMessage[];
  inputs?: Record<string, unknown>;
  responseFormat?: ModelRequest["responseFormat"];
}

export function textOf(content: string | ContentPart[]): string {
  if (typeof content === "string") return content;
  return content.flatMap((part) => (part.type === "text" ? [part.text] : [])).join("\n");
}

/** Runs a session's turns on its history, and stores their replies. */
export class Turns {
  readonly #ctx: DurableObjectState;
  readonly #env: Env;
  readonly #messages: Messages;

  constructor(ctx: DurableObjectState, env: Env, messages: Messages) {
    this.#ctx = ctx;
    this.#env = env;
    this.#messages = messages;
  }

  /** If so, executions elsewhere hold copies of its messages. */
  get ranWorkflows(): boolean {
    return this.#ctx.storage.kv.get(RAN_WORKFLOWS) === true;
  }

  get memory(): unknown {
    return this.#ctx.storage.kv.get(MEMORY) ?? null;
  }

  set memory(memory: unknown) {
    if (JSON.stringify(memory ?? null) !== JSON.stringify(this.memory))
      this.#ctx.storage.kv.put(MEMORY, memory ?? null);
  }

  execute(run: Run, input: TurnInput, said: () => string): Promise<TurnResult> {
    const { scope, history, workflowId, sessionId, sessionKey, inputs, config } = input;
    const env = this.#env;
    const conversation = {
      memory: history ? null : this.memory,
      recent: (messageCount: number) => {
        const turnCount = Math.ceil(messageCount / 2);
        if (turnCount === 0) return [];
        return history ? turnsOf(history).slice(-turnCount) : this.#messages.recent(turnCount);
      },
    };
    const common = { env, run, scope, conversation, waitUntil: (work: Promise<unknown>) => this.#ctx.waitUntil(work) };
    if (workflowId) {
      if (!this.ranWorkflows) this.#ctx.storage.kv.put(RAN_WORKFLOWS, true);
      return runWorkflowTurn({
        ...common,
        workflowId,
        sessionId,
        sessionKey,
        inputs,
        said,
        message: textOf(input.content),
      });
    }
    return runTurn({
      ...common,
      // Nothing is remembered for a client that brings its own history, so no call is spent on a summary.
      config: history ? { ...config, memory: { ...config.memory, type: "buffer" } } : config,
      message: input.content,
      responseFormat: input.responseFormat,
      link: `/conversations/${sessionId}`,
      workflowTool: (spec) => workflowTool(env, scope, spec),
    });
  }

  /** The stored reply is the streamed text itself, never the engine's account of it, so the two cannot differ. */
  finish({ id, input }: RunRecord<TurnInput>, ending: Ending<TurnResult>): Closing {
    const { text, latest, result, cancelled, failure } = ending;
    const error = cancelled ? undefined : (failure ?? result?.failure);
    const ended: RunStatus = error ? "failed" : "completed";
    const status = cancelled ? "cancelled" : ended;
    const reason: FinishReason = result?.cutOff ? "length" : "stop";
    const finishReason = status === "completed" ? reason : undefined;
    const usage = result?.usage ?? NO_USAGE;
    const costUsd = result?.costUsd ?? null;
    const transcript = result?.messages ?? [];
    const saysMore = transcript.length > 2 || (typeof input.content !== "string" && transcript.length === 2);
    this.#messages.finish(id, {
      status,
      content: text,
      details: {
        sources: result?.sources ?? latest.sources?.sources,
        error,
        finishReason,
        usage,
        costUsd,
        questions: latest.suggested_questions?.questions,
      },
      transcript: saysMore ? transcript : null,
    });
    if (result && !input.history) this.memory = result.memory;
    const events: RunEvent[] = failure && !cancelled ? [{ type: "error", data: failure }] : [];
    const ids = { session_id: input.sessionId, message_id: id };
    return { events, done: { status, finish_reason: finishReason, ...ids, usage, cost_usd: costUsd } };
  }
}

function turnsOf(history: ChatMessage[]): { number: number; messages: ChatMessage[] }[] {
  const turns: { number: number; messages: ChatMessage[] }[] = [];
  for (const message of history) {
    const last = turns.at(-1);
    if (last && message.role !== "user") last.messages.push(message);
    else turns.push({ number: turns.length + 1, messages: [message] });
  }
  return turns;
}
