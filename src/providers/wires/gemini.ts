import type { ChatMessage, ContentPart, ModelRequest } from "../model.ts";
import { count, type Draft } from "./draft.ts";
import {
  type AssistantMessage,
  alternate,
  argumentsOf,
  continuationOf,
  inlineImage,
  partsOf,
  systemText,
  type Target,
  type Wire,
  type WireReader,
} from "./wire.ts";

/** Google's stand-in for the signature of a call that another model made. */
const UNSIGNED = "skip_thought_signature_validator";
const MODES = { auto: "AUTO", none: "NONE", required: "ANY" };
const FILTERED = /SAFETY|RECITATION|BLOCKLIST|PROHIBITED|SPII/;

/** Google's Gemini API. */
export const geminiWire: Wire = {
  write(request, target) {
    const { messages, tools, responseFormat: format } = request;
    const system = systemText(messages);
    const body = {
      systemInstruction: system ? { parts: [{ text: system }] } : undefined,
      contents: alternate(messages.map((message) => toTurn(message, target))),
      ...(tools?.length && {
        tools: [
          {
            functionDeclarations: tools.map(({ name, description, parameters }) => ({
              name,
              description,
              parametersJsonSchema: parameters,
            })),
          },
        ],
        toolConfig: toToolConfig(request.toolChoice),
      }),
      generationConfig: {
        temperature: request.temperature,
        topP: request.topP,
        maxOutputTokens: request.maxTokens,
        stopSequences: request.stop,
        responseMimeType: format && "application/json",
        responseJsonSchema: format?.schema,
      },
    };
    return {
      path: geminiPath(target.model, request.whole ? "generateContent" : "streamGenerateContent?alt=sse"),
      body,
    };
  },
  reader: (draft) => new GeminiReader(draft),
};

export function geminiPath(model: string, method: string): string {
  return `/models/${encodeURIComponent(model.replace(/^models\//, ""))}:${method}`;
}

function toToolConfig(choice: ModelRequest["toolChoice"]): object | undefined {
  if (typeof choice === "object")
    return { functionCallingConfig: { mode: "ANY", allowedFunctionNames: [choice.name] } };
  return choice && { functionCallingConfig: { mode: MODES[choice] } };
}

function toTurn(message: ChatMessage, target: Target): { role: string; parts: object[] } {
  switch (message.role) {
    case "system":
      return { role: "user", parts: [] };
    case "user":
      return { role: "user", parts: partsOf(message.content).map(toPart) };
    case "assistant":
      return { role: "model", parts: modelParts(message, target) };
    case "tool": {
      const { callId: id, name, content } = message;
      return { role: "user", parts: [{ functionResponse: { id, name, response: { output: content } } }] };
    }
  }
}

/** Each signature goes back on the part that it came on. Of parallel calls only the first has one. */
function modelParts(message: AssistantMessage, target: Target): object[] {
  const { textSignature, callSignatures } = continuationOf(message, target);
  const signatures: unknown[] = Array.isArray(callSignatures) ? callSignatures : [UNSIGNED];
  const calls = (message.toolCalls ?? []).map(({ id, name, arguments: args }, at) => ({
    functionCall: { id, name, args: argumentsOf(args) },
    thoughtSignature: signatures[at] ?? undefined,
  }));
  return message.content.trim() ? [{ text: message.content, thoughtSignature: textSignature }, ...calls] : calls;
}

function toPart(part: ContentPart): object {
  if (part.type === "text") return { text: part.text };
  const inline = inlineImage(part.url);
  if (inline) return { inlineData: { mimeType: inline.mediaType, data: inline.data } };
  const type = /\.(png|webp|gif|heic|heif)(\?|$)/i.exec(part.url)?.[1]?.toLowerCase() ?? "jpeg";
  return { fileData: { mimeType: `image/${type}`, fileUri: part.url } };
}

interface Part {
  text?: string;
  thought?: boolean;
  thoughtSignature?: string;
  functionCall?: { id?: string; name?: string; args?: object };
}

interface Chunk {
  candidates?: { content?: { parts?: Part[] }; finishReason?: string }[];
  promptFeedback?: { blockReason?: string };
  usageMetadata?: Record<string, unknown>;
  error?: unknown;
}

class GeminiReader implements WireReader {
  readonly #draft: Draft;
  readonly #callSignatures: (string | null)[] = [];
  #textSignature: string | undefined;

  constructor(draft: Draft) {
    this.#draft = draft;
  }

  read({ candidates, promptFeedback, usageMetadata: usage, error }: Chunk): void {
    const draft = this.#draft;
    const candidate = candidates?.[0];
    for (const part of candidate?.content?.parts ?? []) this.#readPart(part);
    if (candidate?.finishReason) this.#finish(candidate.finishReason);
    if (promptFeedback?.blockReason) draft.filter();
    if (error) draft.report(error);
    if (usage?.promptTokenCount !== undefined) {
      draft.tokens = {
        input: count(usage.promptTokenCount),
        output: count(usage.candidatesTokenCount) + count(usage.thoughtsTokenCount),
        cacheRead: count(usage.cachedContentTokenCount),
      };
    }
  }

  continuation(): object | undefined {
    if (!this.#textSignature && this.#callSignatures.length === 0) return undefined;
    return { textSignature: this.#textSignature, callSignatures: this.#callSignatures };
  }

  #readPart({ text, thought, thoughtSignature, functionCall: call }: Part): void {
    if (call) {
      this.#draft.call(call.id, call.name, JSON.stringify(call.args ?? {}));
      this.#callSignatures.push(thoughtSignature ?? null);
      return;
    }
    if (thought) this.#draft.think(text);
    else this.#draft.say(text);
    this.#textSignature ??= thoughtSignature;
  }

  #finish(reason: string): void {
    const draft = this.#draft;
    draft.finish = reason === "MAX_TOKENS" ? "length" : "stop";
    if (FILTERED.test(reason)) draft.filter();
    if (/FUNCTION_CALL|TOOL_CALL/.test(reason)) draft.fail("tool_error", "The model made an invalid tool call.", true);
  }
}
