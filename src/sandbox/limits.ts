export const LIMITS = {
  /** Steps (loop turns, calls, and elements touched by built-in functions) in one run of a plugin or a `code` node. */
  steps: 50_000_000,
  /** Milliseconds of computing in one run, where the runtime's clock can measure it. */
  computeMs: 3_000,
  /** Milliseconds from the start of a run to its end, waiting included. */
  wallMs: 60_000,
  /** Bytes of memory in the sandbox. About 5MB of it is the engine's own. */
  memoryBytes: 32 * 2 ** 20,
  /** Bytes of memory that all waiting runs in one isolate may hold between them. */
  waitingMemoryBytes: 24 * 2 ** 20,
  /** Bytes of call stack, which is about 700 nested calls. */
  stackBytes: 128 * 1024,
  /** Bytes of JSON passed into a run. */
  inputBytes: 4 * 2 ** 20,
  /** Bytes of JSON in a run's result, or in one call to `ctx`. */
  outputBytes: 2 ** 20,
  /** Levels of nesting in a run's result. */
  outputDepth: 64,
  /** Calls to `ctx.fetch`, `llm`, `knowledge`, `storage` and `sleep` in one run. */
  calls: 200,
  /** Characters kept of an error's message or stack. */
  errorLength: 2_000,
} as const;
