import type { ChatMessage, Model, ModelRequest } from "../providers/model.ts";
import type { Source } from "../runs/events.ts";
import type { Run } from "../runs/run.ts";
import type { Aside } from "./aside.ts";
import type { AgentConfig } from "./config.ts";
import { Context, type Fitted, type Prompt } from "./context/context.ts";
import { plainText } from "./context/history.ts";
import { paragraphs } from "./context/paragraphs.ts";
import { Citations } from "./context/passages.ts";
import { shortenToTokens } from "./context/shorten.ts";
import { TurnFailure } from "./failure.ts";
import { Memory } from "./memory/memory.ts";
import { isExtractive, type ModelCall, ModelCalls, type Output, type Reply, type ReplyReader } from "./model-calls.ts";
import type { TurnSetup } from "./setup.ts";

/** One model call of a mode. */
export interface Question extends Prompt {
  /** `asAnswer`, or the mode's own reader. Without one, the user sees nothing of the reply. */
  read?: ModelCall["read"];
  toolChoice?: ModelRequest["toolChoice"];
}

/** Streams the whole reply to the user. */
export function asAnswer(output: Output): ReplyReader {
  return { write: output.say };
}

/** One turn in progress: what the modes are written against. */
export class Agent {
  readonly setup: TurnSetup;
  readonly run: Run;
  readonly config: AgentConfig;
  readonly calls: ModelCalls;
  readonly memory: Memory;
  readonly context: Context;
  readonly citations = new Citations();
  /** Native tool calls and their results, which later turns see too. */
  readonly toolUse: ChatMessage[] = [];
  /** How much of the turn's text `toolUse` holds. */
  saidWithTools = 0;
  /** The latest reply that the user was meant to see: the answer, once the mode has ended. */
  lastReply: Reply | undefined;
  readonly #models: Model[];

  constructor(setup: TurnSetup, models: Model[]) {
    this.setup = setup;
    this.run = setup.run;
    this.config = setup.config;
    this.#models = models;
    this.calls = new ModelCalls(setup);
    this.memory = new Memory(setup, this.aside);
    this.context = new Context(setup, this.memory, models[0]?.contextWindow ?? null);
  }

  /** Calls the model on the conversation. Throws a `TurnFailure` once retries and fallbacks are spent. */
  async ask(key: string, asked: Question, models = this.#languageModels()): Promise<Reply> {
    const format = asked.read && this.#formatInstruction();
    const question = format ? { ...asked, instructions: paragraphs(asked.instructions, format) } : asked;
    const fitted = await this.context.fit(key, question);
    let reply = await this.#call(key, question, fitted, models);
    if (reply.failure?.code === "context_overflow" && !reply.said && this.config.context.strategy !== "error") {
      this.context.tighten(fitted.tokens);
      const smaller = await this.context.fit(`${key}:smaller`, question);
      if (smaller.tokens < fitted.tokens) reply = await this.#call(`${key}:smaller`, question, smaller, models);
    }
    if (question.read) this.lastReply = reply;
    if (reply.failure) throw new TurnFailure(reply.failure.code, reply.failure.message);
    return reply;
  }

  /** As `ask`, for a call that only improves on what the mode has. Null if it fails before any of the answer is out. */
  async tryAsking(key: string, question: Question): Promise<Reply | null> {
    try {
      return await this.ask(key, question);
    } catch (error) {
      if (!(error instanceof TurnFailure) || this.calls.text) throw error;
      const { code, message } = error;
      this.run.once(`${key}:failed`, { type: "error", data: { code, message, retrying: true } });
      return null;
    }
  }

  readonly aside: Aside = async (key, instructions, material) => {
    const models = this.#languageModels();
    if (models.length === 0) return null;
    const room = Math.min(this.config.context.max_tokens * 4, (models[0]?.contextWindow ?? Infinity) / 2);
    const messages: ChatMessage[] = [
      { role: "system", content: instructions },
      { role: "user", content: shortenToTokens(material, room) },
    ];
    const { failure, text } = await this.calls.call(key, { models, request: () => ({ messages }) });
    return failure ? null : text.trim() || null;
  };

  /** Searches the agent's knowledge for the user's message, and puts what it finds in every later prompt. */
  async retrieve(): Promise<void> {
    if (this.config.knowledge_base_ids.length === 0) return;
    const { surroundings, message } = this.setup;
    const found = await this.run.step("retrieve", async () => {
      return this.context.admit(await surroundings.search(plainText(message)));
    });
    this.context.passages = this.cite("retrieve", found);
  }

  /** Numbers the passages for the model. Each `sources` event lists all so far, so the last one is complete. */
  cite(key: string, found: Source[]): string {
    const { sources } = this.citations;
    const before = sources.length;
    const text = this.citations.present(found);
    if (sources.length > before) this.run.once(`${key}:sources`, { type: "sources", data: { sources: [...sources] } });
    return text;
  }

  beginIteration(iteration: number, max_iterations = this.config.max_iterations): void {
    this.run.once(`iteration:${iteration}`, { type: "agent_iteration", data: { iteration, max_iterations } });
  }

  /** Not every provider enforces a format, nor can any in a reply that also holds steps. A system prompt may ask already. */
  #formatInstruction(): string | undefined {
    const { responseFormat } = this.setup;
    if (!responseFormat) return undefined;
    const schema = responseFormat.schema && JSON.stringify(responseFormat.schema);
    if (schema && this.config.system_prompt?.includes(schema)) return undefined;
    const shape = schema ? ` It must match this JSON Schema: ${schema}` : "";
    return `Your reply to the user must be one JSON value and nothing else, not even a code fence.${shape}`;
  }

  #languageModels(): Model[] {
    return this.#models.filter((model) => !isExtractive(model));
  }

  #call(key: string, question: Question, fitted: Fitted, models: Model[]): Promise<Reply> {
    const { temperature, top_p, max_tokens } = this.config;
    const { instructions, tools, toolChoice, read } = question;
    const messages = tools ? fitted.messages : fitted.messages.map(asPlainText);
    const request = (resumed: boolean): ModelRequest => {
      // Half an answer is out, so asking for the reasoning format again would only start it over.
      const system = paragraphs(fitted.system, resumed ? null : instructions);
      return {
        messages: system ? [{ role: "system", content: system }, ...messages] : messages,
        tools,
        toolChoice,
        temperature: temperature ?? undefined,
        topP: top_p ?? undefined,
        maxTokens: max_tokens ?? undefined,
        responseFormat: read === asAnswer ? this.setup.responseFormat : undefined,
        passages: this.citations.sources,
      };
    };
    return this.calls.call(key, { models, request, read });
  }
}

/** A request that defines no tools may hold no native call or result either. */
function asPlainText(message: ChatMessage): ChatMessage {
  if (message.role === "tool") return { role: "user", content: `Observation: ${message.content}` };
  if (message.role !== "assistant" || !message.toolCalls) return message;
  const calls = message.toolCalls.map((call) => `I called ${call.name} with ${call.arguments}.`);
  return { role: "assistant", content: paragraphs(message.content, ...calls) };
}
