export const LIMITS = {
  /** Records on one page of a backup, and so in one request to restore. */
  pageRecords: 100,
  /** Bytes in one request to restore a page. */
  restoreBytes: 16 * 2 ** 20,
  /** Bytes in a document that travels inside its page. A larger one is a file of its own. */
  inlineBytes: 256 * 1024,
  /** Bytes in a restored message, or in a restored session's memory. */
  messageBytes: 1_990_000,
} as const;
