import type { ChatMessage, ToolDefinition } from "../../providers/model.ts";
import { messageTokens, textTokens } from "../../providers/tokens.ts";
import type { Source } from "../../runs/events.ts";
import { TurnFailure } from "../failure.ts";
import type { Memory } from "../memory/memory.ts";
import type { TurnSetup } from "../setup.ts";
import { withoutToolUse } from "./history.ts";
import { paragraphs } from "./paragraphs.ts";
import { fitPassages } from "./passages.ts";
import { type Dialogue, dialogueTokens, trim } from "./trim.ts";

/** Of the room beside the system prompt and the message, the most that passages take. The rest is for history. */
const PASSAGE_SHARE = 0.6;
/** Left free in the model's window for a reply, when `max_tokens` does not say. */
const REPLY_TOKENS = 1_024;

/** What a mode adds to the conversation for one call. */
export interface Prompt {
  /** How to reply. Follows the system prompt. */
  instructions?: string;
  /** Follows the user's message: drafts, tool calls and their results. */
  scratch?: ChatMessage[];
  tools?: ToolDefinition[];
}

export interface Fitted {
  /** The system prompt, what memory recalls, and the passages. */
  system: string;
  messages: ChatMessage[];
  tokens: number;
}

/**
 * Keeps each prompt within `context.max_tokens` and the model's window. A mode's instructions and the tools'
 * definitions count against the window only, so that adding tools does not silently cost an agent its history.
 */
export class Context {
  /** The retrieved passages, as the model is to read them. */
  passages = "";
  readonly #setup: TurnSetup;
  readonly #memory: Memory;
  readonly #window: number;
  readonly #asked: ChatMessage;
  readonly #essentialTokens: number;
  #ceiling: number;
  #reported = "";

  constructor(setup: TurnSetup, memory: Memory, contextWindow: number | null) {
    const { config, message } = setup;
    const window = contextWindow ?? Number.POSITIVE_INFINITY;
    this.#setup = setup;
    this.#memory = memory;
    this.#window = window - Math.min(config.max_tokens ?? REPLY_TOKENS, window / 2);
    this.#asked = { role: "user", content: message };
    this.#essentialTokens = textTokens(config.system_prompt ?? "") + messageTokens([this.#asked]);
    this.#ceiling = Math.min(config.context.max_tokens, this.#window);
  }

  /** Fails unless the two things that are never dropped fit. */
  requireRoom(): void {
    if (this.#essentialTokens > this.#ceiling) throw this.#overflow("The message", this.#essentialTokens);
  }

  /** As many of the ranked passages as a prompt has room for. */
  admit(ranked: Source[]): Source[] {
    return fitPassages(ranked, Math.floor((this.#ceiling - this.#essentialTokens) * PASSAGE_SHARE));
  }

  /** For when the provider refused a prompt of this size: the estimate was low, or the window is not known. */
  tighten(refusedTokens: number): void {
    this.#ceiling = Math.min(this.#ceiling, Math.floor(refusedTokens / 2));
  }

  async fit(key: string, prompt: Prompt): Promise<Fitted> {
    const { run, config } = this.#setup;
    const overhead = textTokens((prompt.instructions ?? "") + (prompt.tools ? JSON.stringify(prompt.tools) : ""));
    const limit = Math.min(this.#ceiling, this.#window - overhead);
    const whole = this.#assemble(this.#dialogue(prompt));
    if (whole.tokens <= limit) return whole;
    if (config.context.strategy === "error") throw this.#overflow("The conversation", whole.tokens);
    if (config.context.strategy === "summarize") await this.#summarize(prompt, limit);
    const fitted = this.#assemble(trim(this.#dialogue(prompt), limit - textTokens(this.#system())));
    // A turn of many calls drops the same messages for each, which is worth telling once.
    const saved = String(whole.tokens - fitted.tokens);
    if (fitted.tokens < whole.tokens && saved !== this.#reported) {
      const data = { original_tokens: whole.tokens, trimmed_tokens: fitted.tokens };
      run.once(`${key}:trimmed`, { type: "context_trimmed", data });
      this.#reported = saved;
    }
    return fitted;
  }

  /** Makes more room than is needed now, or every later turn would have to summarise again. */
  async #summarize(prompt: Prompt, limit: number): Promise<void> {
    const dialogue = this.#dialogue(prompt);
    const room = limit - textTokens(this.#system());
    if (trim(dialogue, room).history.length === dialogue.history.length) return;
    const current = dialogueTokens({ ...dialogue, history: [] });
    const kept = trim(dialogue, current + Math.max(0, room - current) / 2).history.length;
    await this.#memory.summarizeAllBut(kept);
  }

  #dialogue({ scratch = [], tools }: Prompt): Dialogue {
    const turns = this.#memory.turns();
    // Providers refuse past tool calls in a request that defines no tools.
    const history = tools ? turns : turns.map((turn) => ({ ...turn, messages: withoutToolUse(turn.messages) }));
    return { history, current: [this.#asked, ...scratch] };
  }

  #system(): string {
    return paragraphs(this.#setup.config.system_prompt, this.#memory.notes(), this.passages);
  }

  #assemble({ history, current }: Dialogue): Fitted {
    const system = this.#system();
    const messages = [...history.flatMap((turn) => turn.messages), ...current];
    return { system, messages, tokens: textTokens(system) + messageTokens(messages) };
  }

  #overflow(what: string, tokens: number): TurnFailure {
    const { max_tokens } = this.#setup.config.context;
    const limit =
      this.#window < max_tokens
        ? "the model's window"
        : `the limit of ${max_tokens} in context.max_tokens, which can be raised`;
    return new TurnFailure(
      "context_overflow",
      `${what}, with the system prompt, takes about ${tokens} tokens. That is too long for ${limit}.`,
    );
  }
}
