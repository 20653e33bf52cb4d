import * as z from "zod";
import type { ChatMessage } from "../../providers/model.ts";
import type { Aside } from "../aside.ts";
import { type PastTurn, plainText } from "../context/history.ts";
import { paragraphs } from "../context/paragraphs.ts";
import { shortenToTokens } from "../context/shorten.ts";
import type { TurnSetup } from "../setup.ts";
import { describeFacts, extractFacts, Fact, recall } from "./graph.ts";
import { summarize } from "./summary.ts";

/** The part of the context that the summary, or the recalled facts, may take. */
const NOTE_SHARE = 0.25;

const Stored = z.object({
  /** `through` is the number of the last turn that it covers. */
  summary: z.object({ text: z.string(), through: z.number() }).optional(),
  facts: z.array(Fact).optional(),
});

/** What a session remembers: a window of turns word for word and, beyond it, a summary or a graph of facts. */
export class Memory {
  /** Null until there is something to keep, so that a plain turn writes nothing. */
  stored: z.infer<typeof Stored> | null;
  readonly #setup: TurnSetup;
  readonly #aside: Aside;
  readonly #windowTurns: number;
  readonly #loaded: PastTurn[];
  readonly #recalled: Fact[];
  readonly #summaries = new Map<number, Promise<string | null>>();

  constructor(setup: TurnSetup, aside: Aside) {
    const { config, conversation, message } = setup;
    const { type, window_size } = config.memory;
    this.#setup = setup;
    this.#aside = aside;
    this.#windowTurns = Math.max(1, Math.floor(window_size / 2));
    this.stored = conversation.memory ? (Stored.safeParse(conversation.memory).data ?? null) : null;
    // A summary that failed leaves a backlog, which the next one takes in.
    const turns = this.#windowTurns * (type === "summary" ? 3 : 1);
    this.#loaded = conversation.recent(turns * 2).slice(-turns);
    this.#recalled = type === "knowledge_graph" ? recall(this.stored?.facts ?? [], plainText(message)) : [];
  }

  /** The turns that a prompt holds word for word. */
  turns(): PastTurn[] {
    return this.#unsummarized().slice(-this.#windowTurns);
  }

  /** What a prompt holds of everything before those turns. */
  notes(): string {
    const summary = this.#summary()?.text;
    const facts = describeFacts(this.#recalled);
    return paragraphs(
      summary && `Summary of the conversation so far:\n${shortenToTokens(summary, this.#noteTokens())}`,
      facts && `Facts from earlier in the conversation:\n${shortenToTokens(facts, this.#noteTokens())}`,
    );
  }

  /** Folds all but the latest `kept` turns into the summary. False, and nothing changed, if the model fails. */
  async summarizeAllBut(kept: number): Promise<boolean> {
    const pending = this.#unsummarized();
    const folded = pending.slice(0, Math.max(0, pending.length - kept));
    const through = folded.at(-1)?.number;
    if (through === undefined) return false;
    // Parallel branches all find the context full at once, and share one call.
    const writing =
      this.#summaries.get(through) ??
      summarize(this.#aside, `summary:${through}`, this.#summary()?.text, folded, this.#noteTokens());
    this.#summaries.set(through, writing);
    const text = await writing;
    if (text !== null) this.stored = { ...this.stored, summary: { text, through } };
    return text !== null;
  }

  /** Takes in the turn that just ended. */
  async update(turn: ChatMessage[]): Promise<void> {
    const { run, config } = this.#setup;
    const { type } = config.memory;
    if (!(await this.#changed(turn))) return;
    const messages_retained = Math.min(this.turns().length + 1, this.#windowTurns) * 2;
    run.once("memory", { type: "memory_update", data: { type, messages_retained } });
  }

  async #changed(turn: ChatMessage[]): Promise<boolean> {
    const overflows = this.#unsummarized().length + 1 > this.#windowTurns;
    switch (this.#setup.config.memory.type) {
      case "buffer":
        return overflows;
      case "summary":
        // Down to half the window, so that one call serves for several turns.
        return overflows && this.summarizeAllBut(Math.ceil(this.#windowTurns / 2) - 1);
      case "knowledge_graph": {
        const facts = await extractFacts(this.#aside, this.stored?.facts ?? [], turn);
        if (facts) this.stored = { ...this.stored, facts };
        return facts !== null;
      }
    }
  }

  #summary(): { text: string; through: number } | undefined {
    const { memory, context } = this.#setup.config;
    return memory.type === "summary" || context.strategy === "summarize" ? this.stored?.summary : undefined;
  }

  #unsummarized(): PastTurn[] {
    const through = this.#summary()?.through;
    return through === undefined ? this.#loaded : this.#loaded.filter(({ number }) => number > through);
  }

  #noteTokens(): number {
    return Math.floor(this.#setup.config.context.max_tokens * NOTE_SHARE);
  }
}
