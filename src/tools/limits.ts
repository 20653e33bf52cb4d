export const LIMITS = {
  /** Bytes in the reply of an HTTP tool or an MCP server. */
  replyBytes: 4 * 2 ** 20,
  /** Tools offered to a model at once, counting every tool of each MCP server and plugin. */
  offered: 128,
  /** Characters in an expression given to the calculator. */
  expressionLength: 1_000,
} as const;
