export const LIMITS = {
  /** Applications, knowledge bases and workflows, of each, that the MCP server offers to one key. The oldest come first. */
  offered: 200,
} as const;
