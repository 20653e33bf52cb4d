export const LIMITS = {
  /** Bytes in a request of the OpenAI dialect, which may hold images. */
  bodyBytes: 20 * 2 ** 20,
  /** Messages in one chat completion request. */
  messages: 10_000,
  /** Tools in one chat completion request. */
  tools: 512,
  /** Names in a gateway call's `models` list. */
  routedModels: 16,
  /** Inputs in one embeddings request. */
  embeddingInputs: 2_048,
} as const;
