import { isRecord } from "../../platform/json.ts";
import type { ChatMessage, ContentPart, ModelRequest } from "../model.ts";
import { count, type Draft } from "./draft.ts";
import { continuationOf, recordsIn, type Target, type Wire, type WireReader } from "./wire.ts";

/** These refuse a request for encrypted reasoning. */
const CANNOT_REASON = /^(ft:)?(gpt-[34]|chatgpt)|-chat/;
/** The fields of a chat completion body that a `ModelRequest` carries to this wire. */
const TRANSLATED = new Set(
  "model messages stream stream_options tools tool_choice parallel_tool_calls temperature top_p max_tokens max_completion_tokens response_format reasoning_effort".split(
    " ",
  ),
);
/** Those that mean the same on both of OpenAI's wires. */
const SHARED = ["user", "metadata", "service_tier", "safety_identifier", "prompt_cache_key"];
/** Values that frameworks send although they change nothing. */
const IDLE: Record<string, unknown> = {
  n: 1,
  frequency_penalty: 0,
  presence_penalty: 0,
  logprobs: false,
  store: false,
};

/** OpenAI's Responses API, the only one on which its newer models reason while they use tools. */
export const responsesWire: Wire = {
  write(request, target) {
    const { tools, toolChoice, responseFormat: format, reasoningEffort: effort, original } = request;
    const body = {
      ...Object.fromEntries(SHARED.map((name) => [name, original?.[name]])),
      model: target.model,
      input: request.messages.flatMap((message) => toItems(message, target)),
      ...(tools?.length && {
        // Left out, `strict` is true here, and most schemas are not of the subset that it takes.
        tools: tools.map(({ name, description, parameters, strict = false }) => ({
          type: "function",
          name,
          description,
          parameters,
          strict,
        })),
        tool_choice: typeof toolChoice === "object" ? { type: "function", name: toolChoice.name } : toolChoice,
        parallel_tool_calls: request.parallelToolCalls,
      }),
      temperature: request.temperature,
      top_p: request.topP,
      max_output_tokens: request.maxTokens,
      text: format && { format: toFormat(format) },
      reasoning: effort && { effort },
      // Nothing is kept at OpenAI, so reasoning has to travel with the history.
      store: false,
      include: CANNOT_REASON.test(target.model) ? undefined : ["reasoning.encrypted_content"],
      stream: !request.whole,
    };
    return { path: "/responses", body };
  },
  reader: (draft) => new ResponsesReader(draft),
};

/** False when a chat completion body uses something, such as `stop`, `seed` or audio, that this wire would lose. */
export function fitsResponses(body: Record<string, unknown>): boolean {
  const carried = ([name, value]: [string, unknown]): boolean =>
    value === null || TRANSLATED.has(name) || SHARED.includes(name) || IDLE[name] === value;
  const parts = recordsIn(body.messages).flatMap(({ content }) => recordsIn(content));
  return (
    Object.entries(body).every(carried) &&
    parts.every(({ type }) => type === "text" || type === "image_url") &&
    recordsIn(body.tools).every((tool) => isRecord(tool.function))
  );
}

function toFormat({ name = "response", schema, strict = false }: NonNullable<ModelRequest["responseFormat"]>): object {
  return schema ? { type: "json_schema", name, schema, strict } : { type: "json_object" };
}

function toItems(message: ChatMessage, target: Target): object[] {
  switch (message.role) {
    case "system":
    case "user": {
      const { role, content } = message;
      return [{ role, content: typeof content === "string" ? content : content.map(toPart) }];
    }
    case "tool":
      return [{ type: "function_call_output", call_id: message.callId, output: message.content }];
    case "assistant": {
      const { items, phase } = continuationOf(message, target);
      const said = message.content ? [{ role: "assistant", content: message.content, phase }] : [];
      const calls = (message.toolCalls ?? []).map(({ id, name, arguments: args }) => ({
        type: "function_call",
        call_id: id,
        name,
        arguments: args,
      }));
      // Reasoning is refused unless what it led to follows it.
      const reasoning = said.length + calls.length > 0 ? recordsIn(items).filter(isReturnable) : [];
      return [...reasoning, ...said, ...calls];
    }
  }
}

function toPart(part: ContentPart): object {
  if (part.type === "text") return { type: "input_text", text: part.text };
  return { type: "input_image", image_url: part.url, detail: "auto" };
}

function isReturnable(item: { type?: unknown; encrypted_content?: unknown }): boolean {
  return item.type === "reasoning" && typeof item.encrypted_content === "string";
}

interface Item {
  type: string;
  id?: string;
  phase?: string | null;
  content?: { text?: string; refusal?: string }[];
  summary?: { text?: string }[];
  encrypted_content?: string | null;
  call_id?: string;
  name?: string;
  arguments?: string;
}

interface Outcome {
  status?: string;
  output?: Item[];
  error?: unknown;
  incomplete_details?: { reason?: string } | null;
  usage?: Record<string, unknown> & { input_tokens_details?: Record<string, unknown> };
}

interface Event extends Outcome {
  type?: string;
  delta?: string;
  summary_index?: number;
  item?: Item;
  response?: Outcome;
}

class ResponsesReader implements WireReader {
  readonly #draft: Draft;
  readonly #reasoning: object[] = [];
  #phase: string | undefined;
  #streamed = false;

  constructor(draft: Draft) {
    this.#draft = draft;
  }

  read(event: Event): void {
    const draft = this.#draft;
    switch (event.type) {
      case "response.output_text.delta":
        this.#streamed = true;
        draft.say(event.delta);
        break;
      case "response.refusal.delta":
        this.#streamed = true;
        draft.refuse(event.delta);
        break;
      case "response.reasoning_summary_part.added":
        if (event.summary_index) draft.think("\n\n");
        break;
      case "response.reasoning_summary_text.delta":
      case "response.reasoning_text.delta":
        draft.think(event.delta);
        break;
      case "response.output_item.done":
        if (event.item) this.#keep(event.item);
        break;
      case "response.completed":
      case "response.incomplete":
      case "response.failed":
        this.#finish(event.response ?? {});
        break;
      case "error":
        draft.report(event.error ?? event);
        break;
      case undefined:
        if (event.output || event.error) this.#finish(event);
    }
  }

  continuation(): object | undefined {
    return this.#reasoning.length > 0 || this.#phase ? { items: this.#reasoning, phase: this.#phase } : undefined;
  }

  #keep(item: Item): void {
    const { type, id, summary = [], encrypted_content } = item;
    if (type === "function_call") this.#draft.call(item.call_id, item.name, `${item.arguments ?? ""}`);
    if (type === "message") this.#phase = item.phase ?? undefined;
    if (isReturnable(item)) this.#reasoning.push({ type, id, summary, encrypted_content });
  }

  /** The outcome repeats all the output. What no event brought, as in a whole reply, is taken from it. */
  #finish({ output = [], error, incomplete_details: incomplete, usage }: Outcome): void {
    const draft = this.#draft;
    const kept = draft.toolCalls.length + this.#reasoning.length > 0;
    if (!draft.reasoning.text)
      draft.think(output.flatMap(({ summary = [] }) => summary.map(({ text }) => text)).join("\n\n"));
    for (const item of output) {
      if (!kept) this.#keep(item);
      if (this.#streamed || item.type !== "message") continue;
      for (const { text, refusal } of item.content ?? []) {
        draft.say(text);
        draft.refuse(refusal);
      }
    }
    draft.finish = incomplete ? "length" : "stop";
    if (incomplete?.reason === "content_filter") draft.filter();
    if (error) draft.report(error);
    if (usage) {
      draft.tokens = {
        input: count(usage.input_tokens),
        output: count(usage.output_tokens),
        cacheRead: count(usage.input_tokens_details?.cached_tokens),
        cacheWrite: count(usage.input_tokens_details?.cache_write_tokens),
      };
    }
  }
}
