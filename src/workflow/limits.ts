export const LIMITS = {
  /** Workflows in one workspace. */
  workflowsPerWorkspace: 5_000,
  /** Nodes in a workflow. */
  nodes: 500,
  /** Edges in a workflow. */
  edges: 2_000,
  /** Bytes in a workflow's graph. */
  graphBytes: 2 ** 20,
  /** Published versions of one workflow. */
  versions: 1_000,
  /** Variables, fields, outputs, branches, conditions, intents or headers in one list of a node. */
  listItems: 100,
  /** Bytes in the inputs of a workflow run, or in one answer to it. */
  inputBytes: 2 ** 20,
  /** Bytes in a node's output, a filled template or the reply to an HTTP node. */
  outputBytes: 2 ** 20,
  /** Levels of nesting in a node's output. */
  outputDepth: 100,
  /** Characters kept of a node's or a run's error. */
  errorLength: 4_000,
  /** Bytes of node inputs and outputs in one workflow run. */
  runBytes: 8 * 2 ** 20,
  /** Characters of a node's input kept in its record. A longer one is cut there, but used whole. */
  recordedInputLength: 8_192,
  /** Characters kept of a node's input once its run has used a quarter of its bytes. */
  lateInputLength: 256,
  /** Node attempts and skips in one workflow run, with those of its loops and sub-workflows. */
  nodeRuns: 5_000,
  /** Model, search, HTTP, code and tool nodes at work at once in one run. Further ones wait their turn. */
  parallelCalls: 16,
  /** Iterations of one loop. */
  loopIterations: 1_000,
  /** Iterations of one loop that run at once. */
  loopConcurrency: 16,
  /** Levels of workflows that call workflows, as nodes or as tools. */
  depth: 5,
  /** Runs that one workflow run may start through tools, at all depths together. */
  childRuns: 100,
  /** Seconds in the `timeout_seconds` of an HTTP node. Without one it has 30. */
  httpSeconds: 600,
  /** Attempts of one node. */
  attempts: 10,
  /** Seconds between two attempts of a node. */
  retryDelaySeconds: 3_600,
  /** Times that one execution may be retried. */
  retries: 20,
  /** Seconds in a wait or a node's time-out: 90 days. */
  waitSeconds: 7_776_000,
  /** Characters in a condition's regular expression. */
  patternLength: 1_000,
  /** Steps of one regular expression: the size of its program times the length of the text. */
  patternSteps: 10_000_000,
  /** Steps of all the regular expressions of one node, or of compiling all those of a workflow. */
  totalPatternSteps: 50_000_000,
  /** Characters in the `Idempotency-Key` of a workflow run. */
  idempotencyKeyLength: 255,
} as const;
