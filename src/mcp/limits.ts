export const LIMITS = {
  /** Applications, and knowledge bases, that the MCP server offers to one key. The oldest come first. */
  offered: 200,
} as const;
