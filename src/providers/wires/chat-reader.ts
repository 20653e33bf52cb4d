import type { ToolCall } from "../model.ts";
import { count, type Draft } from "./draft.ts";
import type { WireReader } from "./wire.ts";

const TICKS_PER_USD = 1e10;

interface Chunk {
  choices?: { delta?: Delta; message?: Delta; finish_reason?: string | null; error?: unknown }[];
  usage?: Usage;
  error?: unknown;
  /** Workers AI's older models answer in these, and its REST API may wrap them in `result`. */
  response?: unknown;
  tool_calls?: CallFragment[];
  result?: Chunk;
  errors?: unknown[];
}

interface Delta {
  content?: string | { type: string; text?: string; thinking?: { text?: string }[] }[];
  refusal?: string;
  reasoning?: string;
  reasoning_content?: string;
  reasoning_details?: Detail[];
  tool_calls?: CallFragment[];
}

interface Detail {
  type: string;
  index?: number;
  format?: string;
  text?: string;
  summary?: string;
  signature?: string;
}

interface CallFragment {
  index?: number;
  id?: string;
  function?: { name?: string; arguments?: unknown };
  name?: string;
  arguments?: unknown;
  /** Where Google's compatible endpoint puts a thought signature. */
  extra_content?: unknown;
}

interface Usage {
  prompt_tokens?: number;
  completion_tokens?: number;
  total_tokens?: number;
  prompt_tokens_details?: { cached_tokens?: number; cache_write_tokens?: number };
  cost?: number;
  is_byok?: boolean;
  cost_details?: { upstream_inference_cost?: number };
  cost_in_usd_ticks?: number;
}

/** Reads chat completion chunks, and whole completions, with the liberties that real providers take. */
export class ChatReader implements WireReader {
  readonly #draft: Draft;
  readonly #callAt = new Map<number | undefined, ToolCall>();
  readonly #callExtras: { extra_content: unknown }[] = [];
  #details: Detail[] | undefined;
  #reasoningField: "reasoning" | "reasoning_content" | undefined;

  constructor(draft: Draft) {
    this.#draft = draft;
  }

  read(chunk: Chunk): void {
    const draft = this.#draft;
    const choice = chunk.choices?.[0];
    if (choice) {
      if (choice.delta) this.#readDelta(choice.delta);
      else if (choice.message) this.#readCompletion(chunk, choice.message);
      if (choice.error) draft.report(choice.error);
      if (choice.finish_reason) this.#finish(choice.finish_reason, chunk);
    } else if (chunk.result) {
      this.read(chunk.result);
      draft.finish ??= "stop";
    } else {
      if (chunk.response != null) draft.say(textOf(chunk.response));
      for (const fragment of chunk.tool_calls ?? []) this.#readCall(fragment);
      if (chunk.errors?.length) draft.report(chunk.errors[0]);
    }
    if (chunk.usage) this.#readUsage(chunk.usage);
    if (chunk.error) draft.report(chunk.error);
  }

  continuation(): object | undefined {
    const callExtras =
      this.#callExtras.length > 0 ? { callExtras: Array.from(this.#callExtras, (e) => e ?? {}) } : undefined;
    if (this.#details) return { reasoning_details: this.#details.filter(isReturnable), ...callExtras };
    if (!this.#reasoningField || this.#draft.toolCalls.length === 0) return callExtras;
    return { [this.#reasoningField]: this.#draft.reasoning.text, ...callExtras };
  }

  #readCompletion(chunk: Chunk, message: Delta): void {
    this.#readDelta({ ...message, tool_calls: message.tool_calls?.map((call, index) => ({ ...call, index })) });
    this.#draft.finish ??= "stop";
    this.#draft.completion = chunk as Record<string, unknown>;
  }

  #readDelta(delta: Delta): void {
    const draft = this.#draft;
    const reasoning = delta.reasoning_content || delta.reasoning;
    if (reasoning) {
      this.#reasoningField = delta.reasoning_content ? "reasoning_content" : "reasoning";
      draft.think(reasoning);
    }
    if (delta.reasoning_details) this.#readDetails(delta.reasoning_details, Boolean(reasoning));
    if (Array.isArray(delta.content)) {
      for (const part of delta.content) {
        for (const thought of part.thinking ?? []) draft.think(thought.text);
        draft.say(part.text);
      }
    } else {
      draft.say(delta.content);
    }
    if (delta.refusal) draft.refuse(delta.refusal);
    if (delta.tool_calls) for (const fragment of delta.tool_calls) this.#readCall(fragment);
  }

  /** Fragments of one thought are joined; its signature comes last. OpenRouter has `shown` the same text already. */
  #readDetails(fragments: Detail[], shown: boolean): void {
    this.#details ??= [];
    for (const fragment of fragments) {
      const field = fragment.type === "reasoning.summary" ? "summary" : "text";
      if (!shown) this.#draft.think(fragment[field]);
      const last = this.#details.at(-1);
      const continues = last?.type === fragment.type && last.index === fragment.index && !last.signature;
      if (!continues || fragment.type === "reasoning.encrypted") {
        this.#details.push({ ...fragment });
        continue;
      }
      last[field] = (last[field] ?? "") + (fragment[field] ?? "");
      if (fragment.signature) last.signature = fragment.signature;
    }
  }

  #readCall(fragment: CallFragment): void {
    const { index, id } = fragment;
    const { name, arguments: args } = fragment.function ?? fragment;
    let call = this.#callAt.get(index);
    // Some servers number every call 0, or not at all: then a new id, or a name without any id, begins the next.
    const isNext = id ? Boolean(call?.id) && id !== call?.id : Boolean(name) && index === undefined;
    if (!call || isNext) {
      if (!id && !name && !args) return;
      call = (isNext && id && this.#draft.toolCalls.find((earlier) => earlier.id === id)) || this.#draft.call(id, name);
      this.#callAt.set(index, call);
    }
    if (typeof id === "string" && id) call.id ??= id;
    if (typeof name === "string") call.name ||= name;
    if (args) call.arguments += textOf(args);
    if (fragment.extra_content) {
      this.#callExtras[this.#draft.toolCalls.indexOf(call)] = { extra_content: fragment.extra_content };
    }
  }

  #finish(reason: string, chunk: Chunk): void {
    const draft = this.#draft;
    if (draft.finish !== "length") draft.finish = reason === "length" || reason === "model_length" ? "length" : "stop";
    if (reason === "content_filter") draft.filter();
    if (reason === "error") draft.report(chunk.error ?? "no reason was given");
  }

  #readUsage(usage: Usage): void {
    const input = count(usage.prompt_tokens);
    const output = count(usage.completion_tokens);
    this.#draft.tokens = {
      input,
      output,
      cacheRead: count(usage.prompt_tokens_details?.cached_tokens),
      cacheWrite: count(usage.prompt_tokens_details?.cache_write_tokens),
      uncounted: count(count(usage.total_tokens) - input - output),
    };
    this.#draft.costUsd = reportedCost(usage);
  }
}

/** With the tenant's own upstream key, OpenRouter's `cost` is only its fee. */
export function reportedCost({ cost, is_byok, cost_details, cost_in_usd_ticks: ticks }: Usage): number | null {
  const upstream = is_byok ? Number(cost_details?.upstream_inference_cost ?? 0) : 0;
  const usd = typeof cost === "number" ? cost + upstream : Number(ticks ?? Number.NaN) / TICKS_PER_USD;
  return Number.isFinite(usd) && usd >= 0 ? usd : null;
}

function textOf(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value);
}

/** Anthropic and Google refuse a thought that comes back without its signature. */
function isReturnable({ type, format = "", signature }: Detail): boolean {
  return type !== "reasoning.text" || Boolean(signature) || !/^(anthropic|google)/.test(format);
}
