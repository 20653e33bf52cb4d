export const LIMITS = {
  /** Channels in one workspace. */
  channelsPerWorkspace: 1_000,
  /** Bytes in a request that a service sends to a channel. */
  eventBytes: 512 * 1024,
  /** Characters in a message that comes through a channel. */
  messageLength: 40_000,
  /** Characters in a webhook channel's `conversation_id` or `webhook-id`. */
  idLength: 200,
  /** Seconds by which a signed request's timestamp may differ from the time. */
  signatureSeconds: 300,
  /** Messages waiting for their reply in one channel. Further ones get 429. */
  pendingMessages: 1_000,
  /** Conversations that one channel answers at a time. Others wait their turn. */
  conversationsAtOnce: 16,
  /** Attempts to get or send one reply. */
  attempts: 8,
  /** Days for which a message is remembered, so that its redelivery is dropped. */
  deliveryDays: 3,
} as const;
