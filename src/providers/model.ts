import type { ErrorCode, Source } from "../runs/events.ts";

export type ContentPart = { type: "text"; text: string } | { type: "image"; url: string };

export interface ToolCall {
  /** Null when the provider sent none. */
  id: string | null;
  name: string;
  /** As the model wrote it, so it may not be valid JSON. */
  arguments: string;
}

/** Opaque reasoning and signatures that a provider wants back in a tool loop. Only its own model is sent it. */
export interface Continuation {
  model: string;
  data: unknown;
}

export type ChatMessage =
  | { role: "system"; content: string }
  | { role: "user"; content: string | ContentPart[] }
  | { role: "assistant"; content: string; toolCalls?: (ToolCall & { id: string })[]; continuation?: Continuation }
  | { role: "tool"; callId: string; name: string; content: string; isError?: boolean };

export interface ToolDefinition {
  name: string;
  description: string;
  /** A JSON Schema. */
  parameters: Record<string, unknown>;
  /** Has OpenAI hold the arguments to the schema, which must then be of the subset it supports. */
  strict?: boolean;
}

/** Values left unset are not sent to the provider. */
export interface ModelRequest {
  messages: ChatMessage[];
  tools?: ToolDefinition[];
  toolChoice?: "auto" | "none" | "required" | { name: string };
  temperature?: number;
  topP?: number;
  maxTokens?: number;
  stop?: string[];
  responseFormat?: { type: "json"; name?: string; schema?: Record<string, unknown>; strict?: boolean };
  /** OpenAI's word for how long a model may think, such as `low`. */
  reasoningEffort?: string;
  parallelToolCalls?: boolean;
  /** Asks for one JSON reply instead of a stream. */
  whole?: boolean;
  /** The chat completion body that this request was read from. The chat wire sends its fields as they are. */
  original?: Record<string, unknown>;
  /** What `builtin/extractive` quotes from. A language model finds the same passages in `messages`. */
  passages?: Source[];
}

export interface ModelFailure {
  code: ErrorCode;
  /** Safe to show: holds no secret and no raw provider body. */
  message: string;
  retryable: boolean;
  retryAfterMs?: number;
  /** Set when the provider itself is well: it found the request wrong, or its content filter stopped it. */
  cause?: "rejected" | "filtered";
}

export interface ModelReply {
  text: string;
  reasoning: string;
  toolCalls: ToolCall[];
  continuation?: Continuation;
  finish: "stop" | "tool_calls" | "length" | "error";
  /** Set exactly when `finish` is `error`. `text` then holds what came before it. */
  failure?: ModelFailure;
  /** Estimated when the provider reported none. Null when the model did no work. */
  usage: { input: number; output: number } | null;
  /** Null when the price is unknown. */
  costUsd: number | null;
  /** `text` is the model's refusal to answer. */
  refused?: boolean;
  /** The provider's own chat completion, when `original` was sent `whole` and answered in kind. */
  completion?: Record<string, unknown>;
}

export interface ModelListener {
  signal?: AbortSignal;
  onText?(delta: string): void;
  onReasoning?(delta: string): void;
  /** Without it, a refusal arrives as text. */
  onRefusal?(delta: string): void;
  /** How long what follows the first text may be held back, to be read in fewer pieces. */
  gatherMs?: number;
}

/** One model of one provider key. */
export interface Model {
  name: string;
  /** `openai`, `anthropic`, `builtin` and so on. */
  provider: string;
  contextWindow: number | null;
  /** Sends the fields of `original` that no other part of a request can carry. */
  passesThrough?: boolean;
  /** One attempt. A failure or an abort comes back as a reply, never as a throw. */
  call(request: ModelRequest, listener: ModelListener): Promise<ModelReply>;
}
