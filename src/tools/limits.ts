export const LIMITS = {
  /** Bytes in the reply of an HTTP tool or an MCP server. */
  replyBytes: 4 * 2 ** 20,
  /** Characters in an MCP server's list of tools, as JSON. */
  listingLength: 1_000_000,
  /** Pages in an MCP server's list of tools. */
  listingPages: 20,
  /** Tools offered to a model at once, counting every tool of each MCP server and plugin. */
  offered: 128,
  /** Characters in an expression given to the calculator. */
  expressionLength: 1_000,
} as const;
