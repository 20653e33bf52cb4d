export const LIMITS = {
  /** Characters of text that one run may stream. */
  runTextLength: 500_000,
  /** Bytes in one event of a run. */
  eventBytes: 1_500_000,
  /** Characters of events and step results that one run may store. */
  runLogLength: 32_000_000,
  /** Restarts in a row that a run survives without making progress. */
  recoveryAttempts: 5,
  /** Open event streams on one session or execution. */
  streamsPerObject: 1_000,
  /** Seconds for which a stream's client may read nothing before it is dropped. */
  readerStallSeconds: 15,
} as const;
