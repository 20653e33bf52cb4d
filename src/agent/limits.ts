export const LIMITS = {
  /** Characters in a system prompt. */
  systemPromptLength: 100_000,
  /** Fallback models of one agent. */
  fallbackModels: 5,
  /** The highest `max_iterations` of an agent. */
  iterations: 50,
  /** Entries in an agent's `tools`. */
  tools: 64,
  /** Characters in the JSON Schema of a tool's parameters, or of an application's `response_format`. */
  schemaLength: 32_000,
  /** References followed while one value is checked against a JSON Schema. */
  schemaReferences: 10_000,
  /** Headers of an HTTP or MCP tool. */
  toolHeaders: 32,
  /** Seconds that an HTTP or MCP tool may be given to answer. */
  toolTimeoutSeconds: 300,
  /** Tool calls run from one reply of a model. The model is told to repeat the rest. */
  parallelCalls: 16,
  /** Characters kept of a tool's result. The middle of a longer one is cut, visibly. */
  toolResultLength: 64_000,
  /** Knowledge bases of one agent. */
  knowledgeBases: 16,
  /** Passages that an agent retrieves in one search. */
  passages: 20,
  /** Messages in a memory window. */
  windowSize: 200,
  /** Facts in one session's knowledge graph. The oldest are forgotten first. */
  facts: 500,
  /** The highest `context.max_tokens` or `max_tokens` of an agent. */
  contextTokens: 2_000_000,
  /** Branches on one level of a tree of thoughts. */
  treeBreadth: 6,
  /** Levels in a tree of thoughts. */
  treeDepth: 6,
} as const;
