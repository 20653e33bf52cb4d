import type { ChatCompletion } from "./schemas.ts";

/** What a completion and each of its chunks begin with. */
export interface Head {
  id: string;
  created: number;
  model: string;
}

/** How an answer ended. */
export interface Ending {
  /** Fields of the message that are not streamed piece by piece. */
  fields: Record<string, unknown>;
  finishReason: string;
  usage: ChatCompletion["usage"];
  /** Fields of ours beside OpenAI's, such as `sources`. */
  extras?: object;
}

export function headOf(requestId: string, model: string): Head {
  return { id: `chatcmpl-${requestId}`, created: Math.floor(Date.now() / 1000), model };
}

export function usageOf(input: number, output: number, costUsd: number | null | undefined): ChatCompletion["usage"] {
  return { prompt_tokens: input, completion_tokens: output, total_tokens: input + output, cost: costUsd ?? undefined };
}

export function completionOf(
  head: Head,
  said: { content: string | null; refusal?: string; reasoning?: string },
  ending: Ending,
): ChatCompletion {
  const { content, refusal = null, reasoning } = said;
  const message = {
    role: "assistant" as const,
    content,
    refusal,
    reasoning_content: reasoning || undefined,
    ...ending.fields,
  };
  return {
    ...head,
    object: "chat.completion",
    choices: [{ index: 0, message, logprobs: null, finish_reason: ending.finishReason }],
    usage: ending.usage,
    ...ending.extras,
  };
}
