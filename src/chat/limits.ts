export const LIMITS = {
  /** Characters in a chat message. */
  messageLength: 200_000,
  /** Bytes in a chat message together with its images, its inputs and the application's configuration. */
  turnBytes: 1_800_000,
  /** Messages that may queue behind a session's active run. */
  queuedMessages: 8,
  /** Characters in a session's name. */
  sessionNameLength: 128,
  /** Characters in an `Idempotency-Key`. */
  idempotencyKeyLength: 255,
  /** Bytes in one frame sent to the chat socket. */
  chatFrameBytes: 1_048_576,

  /** Minutes for which a finished run's events can be resumed. */
  eventRetentionMinutes: 10,
  /** Hours after its last message at which a visitor's session is deleted. */
  visitorSessionHours: 24,
} as const;
