import { sha256 } from "../../platform/crypto.ts";
import type { ChatMessage, ModelRequest } from "../model.ts";
import { ChatReader } from "./chat-reader.ts";
import { type AssistantMessage, continuationOf, recordsIn, type Target, type Wire } from "./wire.ts";

/** OpenAI's Chat Completions, which most providers speak. */
export const chatWire: Wire = {
  write(request, target) {
    const stream = !request.whole;
    const body = {
      ...(request.original ? clientFields(request.original, request.messages, target) : fieldsOf(request, target)),
      model: target.model,
      stream,
      stream_options: stream ? { include_usage: true } : undefined,
    };
    return { path: "/chat/completions", body };
  },
  reader: (draft) => new ChatReader(draft),
};

/**
 * The client's body. A `continuation` in it is ours, and strict servers refuse fields that they do not know,
 * so it turns back into the reasoning fields that the provider sent.
 */
function clientFields(original: Record<string, unknown>, read: ChatMessage[], target: Target): object {
  const turnStart = read.findLastIndex(({ role }) => role === "user");
  const messages = recordsIn(original.messages).map((written, at) => {
    const message = read[at];
    if (message?.role !== "assistant" || written.continuation === undefined) return written;
    const { continuation: _, reasoning_content, ...rest } = written;
    return {
      ...rest,
      ...(message.continuation ? reasoningOf(message, target, at > turnStart) : { reasoning_content }),
    };
  });
  return { ...original, messages };
}

function fieldsOf(request: ModelRequest, target: Target): object {
  const { messages, tools, toolChoice, responseFormat: format } = request;
  const turnStart = messages.findLastIndex(({ role }) => role === "user");
  // OpenAI's reasoning models refuse the older name, and many other servers know no other.
  const hostedByOpenAI = target.vendor === "azure_openai" || target.baseUrl.startsWith("https://api.openai.com/");
  return {
    messages: messages.map((message, at) => toMessage(message, target, at > turnStart)),
    ...(tools?.length && {
      tools: tools.map(({ name, description, parameters }) => ({
        type: "function",
        function: { name, description, parameters },
      })),
      tool_choice: typeof toolChoice === "object" ? { type: "function", function: toolChoice } : toolChoice,
    }),
    temperature: request.temperature,
    top_p: request.topP,
    [hostedByOpenAI ? "max_completion_tokens" : "max_tokens"]: request.maxTokens,
    stop: request.stop,
    response_format: format && toResponseFormat(format, target),
  };
}

function toResponseFormat(
  { name = "response", schema, strict }: NonNullable<ModelRequest["responseFormat"]>,
  target: Target,
): object {
  if (!schema) return { type: "json_object" };
  return { type: "json_schema", json_schema: target.vendor === "workers_ai" ? schema : { name, schema, strict } };
}

function toMessage(message: ChatMessage, target: Target, inThisTurn: boolean): object {
  switch (message.role) {
    case "system":
    case "user": {
      const { role, content } = message;
      if (typeof content === "string") return { role, content };
      return {
        role,
        content: content.map((part) =>
          part.type === "text" ? part : { type: "image_url", image_url: { url: part.url } },
        ),
      };
    }
    case "assistant":
      return toAssistantMessage(message, target, inThisTurn);
    case "tool":
      return { role: "tool", tool_call_id: callId(message.callId, target), content: message.content };
  }
}

function toAssistantMessage(message: AssistantMessage, target: Target, inThisTurn: boolean): object {
  const extras = recordsIn(continuationOf(message, target).callExtras);
  const calls = message.toolCalls?.map((call, at) => ({
    id: callId(call.id, target),
    type: "function",
    function: { name: call.name, arguments: call.arguments },
    extra_content: extras[at]?.extra_content,
  }));
  return {
    role: "assistant",
    content: message.content,
    tool_calls: calls?.length ? calls : undefined,
    ...reasoningOf(message, target, inThisTurn),
  };
}

function reasoningOf(message: AssistantMessage, target: Target, inThisTurn: boolean): object {
  const { reasoning_details, reasoning, reasoning_content } = continuationOf(message, target);
  return {
    reasoning_details,
    // Plain reasoning goes back only within its tool loop, except to DeepSeek V4, which wants it on every turn.
    ...(inThisTurn && { reasoning_content, reasoning: target.vendor === "openrouter" ? undefined : reasoning }),
    ...(target.model.startsWith("deepseek-v4") && { reasoning_content: reasoning_content ?? "" }),
  };
}

/** Mistral takes only ids like its own, which history from another model does not have. */
function callId(id: string, target: Target): string {
  if (!target.baseUrl.startsWith("https://api.mistral.ai/") || /^[a-z0-9]{9}$/i.test(id)) return id;
  return sha256(id).replace(/[-_]/g, "").slice(0, 9);
}
