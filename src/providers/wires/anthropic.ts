import type { ChatMessage, ContentPart, ModelRequest, ToolCall } from "../model.ts";
import { count, type Draft } from "./draft.ts";
import {
  alternate,
  argumentsOf,
  continuationOf,
  inlineImage,
  partsOf,
  recordsIn,
  systemText,
  type Target,
  type Wire,
  type WireReader,
} from "./wire.ts";

/** `max_tokens` is required and counts against the window, so the model's own maximum would crowd out the prompt. */
const USUAL_MAX_TOKENS = 16_384;
const SAFE_MAX_TOKENS = 4_096;
const THOUGHTS = new Set<unknown>(["thinking", "redacted_thinking"]);

/** Anthropic's Messages API. */
export const anthropicWire: Wire = {
  write(request, target) {
    const { messages, tools, responseFormat: format } = request;
    // Its own structured output takes only closed schemas, which is what `strict` promises.
    const enforced = format?.strict && format.schema;
    const system = [systemText(messages), format && !enforced && jsonInstruction(format.schema)].filter(Boolean);
    const body = {
      model: target.model,
      max_tokens: request.maxTokens ?? defaultMaxTokens(target),
      system: system.join("\n\n") || undefined,
      messages: alternate(messages.map((message) => toTurn(message, target))).map(({ role, parts }) => ({
        role,
        content: parts,
      })),
      ...(tools?.length && {
        tools: tools.map(({ name, description, parameters }) => ({
          name,
          description,
          input_schema: { type: "object", ...parameters },
        })),
        tool_choice: toToolChoice(request),
      }),
      temperature: request.temperature,
      top_p: request.topP,
      stop_sequences: request.stop,
      output_config: enforced ? { format: { type: "json_schema", schema: enforced } } : undefined,
      stream: !request.whole,
    };
    return { path: "/messages", body };
  },
  reader: (draft) => new AnthropicReader(draft),
};

function defaultMaxTokens({ model, maxOutputTokens }: Target): number {
  const modern = /claude-(?!2|3-)/.test(model);
  return Math.min(USUAL_MAX_TOKENS, maxOutputTokens ?? (modern ? USUAL_MAX_TOKENS : SAFE_MAX_TOKENS));
}

function jsonInstruction(schema: object | undefined): string {
  const shape = schema ? ` It must match this JSON Schema: ${JSON.stringify(schema)}` : "";
  return `Answer with one JSON value and nothing else, not even a code fence.${shape}`;
}

function toToolChoice({ toolChoice, parallelToolCalls }: ModelRequest): object | undefined {
  if (toolChoice === "none") return { type: "none" };
  const serial = parallelToolCalls === false ? { disable_parallel_tool_use: true } : undefined;
  if (typeof toolChoice === "object") return { type: "tool", name: toolChoice.name, ...serial };
  return (toolChoice ?? serial) && { type: toolChoice === "required" ? "any" : "auto", ...serial };
}

function toTurn(message: ChatMessage, target: Target): { role: string; parts: object[] } {
  switch (message.role) {
    case "system":
      return { role: "user", parts: [] };
    case "user":
      return { role: "user", parts: partsOf(message.content).map(toBlock) };
    case "tool":
      return {
        role: "user",
        parts: [{ type: "tool_result", tool_use_id: callId(message.callId), content: message.content }],
      };
    case "assistant": {
      const thoughts = recordsIn(continuationOf(message, target).thoughts).filter(({ type }) => THOUGHTS.has(type));
      const calls = (message.toolCalls ?? []).map(({ id, name, arguments: args }) => ({
        type: "tool_use",
        id: callId(id),
        name,
        input: argumentsOf(args),
      }));
      return { role: "assistant", parts: [...thoughts, ...partsOf(message.content).map(toBlock), ...calls] };
    }
  }
}

function toBlock(part: ContentPart): object {
  if (part.type === "text") return part;
  const inline = inlineImage(part.url);
  const source = inline
    ? { type: "base64", media_type: inline.mediaType, data: inline.data }
    : { type: "url", url: part.url };
  return { type: "image", source };
}

/** History from another model can hold ids such as `functions.add:0`, which are refused here. */
function callId(id: string): string {
  return id.replace(/[^\w-]/g, "_");
}

interface Block {
  type: string;
  text?: string;
  thinking?: string;
  signature?: string;
  id?: string;
  name?: string;
  input?: object;
}

type Usage = Record<string, unknown>;

interface Event {
  type?: string;
  index?: number;
  message?: { usage?: Usage };
  content_block?: Block;
  delta?: { text?: string; thinking?: string; signature?: string; partial_json?: string; stop_reason?: string };
  usage?: Usage;
  error?: unknown;
  /** A whole message has these instead of events. */
  content?: Block[];
  stop_reason?: string;
}

class AnthropicReader implements WireReader {
  readonly #draft: Draft;
  readonly #thoughtAt = new Map<number | undefined, Block>();
  readonly #callAt = new Map<number | undefined, ToolCall>();
  readonly #usage: Record<string, number> = {};

  constructor(draft: Draft) {
    this.#draft = draft;
  }

  read(event: Event): void {
    if (event.delta) this.#readDelta(event.index, event.delta);
    else if (event.content_block) this.#open(event.index, event.content_block);
    else if (event.error) this.#draft.report(event.error);
    else if (event.type === "message_stop") this.#draft.finish ??= "stop";
    else if (event.content) {
      for (const [index, block] of event.content.entries()) this.#open(index, block);
      this.#finish(event.stop_reason);
    }
    const usage = event.usage ?? event.message?.usage;
    if (usage) this.#readUsage(usage);
  }

  continuation(): object | undefined {
    // A thought that was cut off has no signature, and would be refused.
    const thoughts = [...this.#thoughtAt.values()].filter((block) => block.type !== "thinking" || block.signature);
    return thoughts.length > 0 ? { thoughts } : undefined;
  }

  #open(index: number | undefined, block: Block): void {
    if (block.type === "text") this.#draft.say(block.text);
    if (block.type === "tool_use") {
      const input = Object.keys(block.input ?? {}).length > 0 ? JSON.stringify(block.input) : "";
      this.#callAt.set(index, this.#draft.call(block.id, block.name, input));
    }
    if (THOUGHTS.has(block.type)) {
      this.#thoughtAt.set(index, { ...block });
      this.#draft.think(block.thinking);
    }
  }

  #readDelta(index: number | undefined, delta: NonNullable<Event["delta"]>): void {
    if (delta.text) {
      this.#draft.say(delta.text);
      return;
    }
    const call = this.#callAt.get(index);
    const thought = this.#thoughtAt.get(index);
    if (call) call.arguments += delta.partial_json ?? "";
    if (thought && delta.thinking) thought.thinking = (thought.thinking ?? "") + delta.thinking;
    if (thought && delta.signature) thought.signature = (thought.signature ?? "") + delta.signature;
    this.#draft.think(delta.thinking);
    if (delta.stop_reason) this.#finish(delta.stop_reason);
  }

  #finish(reason: string | undefined): void {
    this.#draft.finish = reason === "max_tokens" || reason === "model_context_window_exceeded" ? "length" : "stop";
    if (reason === "refusal") this.#draft.filter();
  }

  /** The closing usage repeats only some of the opening one's counts. */
  #readUsage(latest: Usage): void {
    const usage = this.#usage;
    for (const [name, value] of Object.entries(latest)) if (typeof value === "number") usage[name] = value;
    const cacheRead = count(usage.cache_read_input_tokens);
    const cacheWrite = count(usage.cache_creation_input_tokens);
    const input = count(usage.input_tokens) + cacheRead + cacheWrite;
    this.#draft.tokens = { input, output: count(usage.output_tokens), cacheRead, cacheWrite };
  }
}
