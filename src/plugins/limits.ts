export const LIMITS = {
  /** Plugins in one workspace. */
  pluginsPerWorkspace: 1_000,
  /** Characters of code in a plugin. */
  codeLength: 500_000,
  /** Tools in a plugin. */
  tools: 64,
  /** Bytes in the request that starts an execution. */
  argumentBytes: 2 ** 20,
  /** Hosts, models or knowledge bases listed in one of a plugin's permissions. */
  permissionEntries: 50,
  /** Bytes in the reply to one `ctx.fetch`. */
  fetchBytes: 2 * 2 ** 20,
  /** Bytes in the replies to all of one run's `ctx.fetch` calls. */
  fetchBytesPerRun: 8 * 2 ** 20,
  /** Milliseconds that one `ctx.fetch` may take. */
  fetchMs: 30_000,
  /** Calls to `ctx.llm` in one run. */
  llmCalls: 10,
  /** Characters in the query of `ctx.knowledge.search`. */
  queryLength: 4_000,
  /** Results of one `ctx.knowledge.search`. */
  searchResults: 50,
  /** Keys in a plugin's storage. */
  storageKeys: 1_000,
  /** Characters in a storage key. */
  storageKeyLength: 256,
  /** Bytes of JSON in a stored value. */
  storageValueBytes: 64 * 1024,
  /** Debug messages recorded for one execution. Later ones are dropped, with a warning. */
  debugMessages: 1_000,
  /** Bytes of debug messages recorded for one execution. Later ones are dropped, with a warning. */
  debugBytes: 2 ** 20,
  /** Characters of JSON kept of one value in a debug message. */
  debugValueLength: 2_000,
  /** Milliseconds that an execution with `wait_for_debugger` waits for its socket. */
  debuggerWaitMs: 10_000,
  /** Finished executions kept for a plugin. Older ones are deleted. */
  executionsKept: 1_000,
  /** Days for which an execution is kept. */
  executionDays: 7,
} as const;
