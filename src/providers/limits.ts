export const LIMITS = {
  /** Provider keys in a workspace, besides the promotional one. */
  providerKeys: 100,
  /** Models that one provider key serves. */
  modelsPerKey: 2_000,
  /** Characters in a model's name. */
  modelNameLength: 256,
  /** Characters in a provider's API key. */
  secretLength: 4_096,
  /** US dollars that a million tokens may be priced at. */
  pricePerMillionTokens: 1_000_000,
  /** Bytes in one reply from a provider, streamed or not. */
  replyBytes: 32 * 2 ** 20,
  /** Tool calls in one reply from a model. */
  toolCallsPerReply: 256,
  /** Attempts at one model before the next fallback is tried. */
  attempts: 3,
  /** Seconds that a provider may ask Edgewise to wait. Past that, the next fallback is tried at once. */
  retryDelaySeconds: 30,
} as const;
