import type { ApiError } from "../platform/errors.ts";
import { brokenRule } from "../platform/validation.ts";
import type { ChatMessage, ContentPart, ModelRequest, ToolDefinition } from "../providers/model.ts";
import type { ChatRequest, RequestMessage } from "./schemas.ts";

type Path = (string | number)[];
/** Told of each thing in a body that a `ModelRequest` has no place for. */
type OnLoss = (path: Path) => void;

export function unsupported(path: Path, by: string): ApiError {
  return brokenRule({ path, message: `is not supported by ${by}` });
}

export function toModelRequest(body: ChatRequest, onLoss: OnLoss): ModelRequest {
  const { tool_choice: choice, stop } = body;
  const named = typeof choice === "object" ? choice?.function : undefined;
  if (typeof choice === "object" && choice && !named) onLoss(["tool_choice"]);
  return {
    messages: toMessages(body.messages, onLoss),
    tools: body.tools?.flatMap((tool, at) => toTool(tool, () => onLoss(["tools", at, "type"]))),
    toolChoice: typeof choice === "string" ? choice : named && { name: named.name },
    parallelToolCalls: body.parallel_tool_calls ?? undefined,
    temperature: body.temperature ?? undefined,
    topP: body.top_p ?? undefined,
    maxTokens: body.max_completion_tokens ?? body.max_tokens ?? undefined,
    stop: typeof stop === "string" ? [stop] : (stop ?? undefined),
    responseFormat: toFormat(body.response_format, onLoss),
    reasoningEffort: body.reasoning_effort ?? undefined,
    whole: !body.stream,
  };
}

export function toMessages(messages: RequestMessage[], onLoss: OnLoss): ChatMessage[] {
  // Google wants a result to name its tool, which OpenAI's results do not.
  const toolNames = new Map<string, string>();
  return messages.map((message, at): ChatMessage => {
    const content = toContent(message.content ?? "", (part) => onLoss(["messages", at, "content", ...part]));
    if (message.role === "user") return { role: "user", content };
    if (typeof content !== "string") onLoss(["messages", at, "content"]);
    const text = textOf(content);
    if (message.role === "tool") {
      const callId = message.tool_call_id;
      return { role: "tool", callId, name: toolNames.get(callId) ?? "tool", content: text };
    }
    if (message.role !== "assistant") return { role: "system", content: text };
    const toolCalls = message.tool_calls?.flatMap(({ id, function: called }, position) => {
      if (!called) onLoss(["messages", at, "tool_calls", position]);
      else toolNames.set(id, called.name);
      return called ? { id, name: called.name, arguments: called.arguments } : [];
    });
    return { role: "assistant", content: text, toolCalls, continuation: message.continuation ?? undefined };
  });
}

export function textOf(content: string | ContentPart[]): string {
  if (typeof content === "string") return content;
  return content.flatMap((part) => (part.type === "text" ? part.text : [])).join("\n");
}

/** A string, unless there is an image. */
function toContent(content: NonNullable<RequestMessage["content"]>, onLoss: OnLoss): string | ContentPart[] {
  if (typeof content === "string") return content;
  const parts = content.flatMap(({ text, refusal, image_url: image }, at): ContentPart | [] => {
    const words = text ?? refusal;
    if (words !== undefined) return { type: "text", text: words };
    if (!image) onLoss([at]);
    return image ? { type: "image", url: image.url } : [];
  });
  return parts.some(({ type }) => type === "image") ? parts : textOf(parts);
}

function toTool({ function: tool }: NonNullable<ChatRequest["tools"]>[number], onLoss: () => void): ToolDefinition[] {
  if (!tool) {
    onLoss();
    return [];
  }
  const parameters = tool.parameters ?? { type: "object", properties: {} };
  return [{ name: tool.name, description: tool.description ?? "", parameters, strict: tool.strict ?? undefined }];
}

export function toFormat(format: ChatRequest["response_format"], onLoss: OnLoss): ModelRequest["responseFormat"] {
  if (format?.type === "json_object") return { type: "json" };
  if (format?.type === "json_schema") {
    const { name, schema, strict } = format.json_schema ?? {};
    return { type: "json", name, schema, strict: strict ?? undefined };
  }
  if (format && format.type !== "text") onLoss(["response_format", "type"]);
  return undefined;
}
