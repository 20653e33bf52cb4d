export const LIMITS = {
  /** Triggers of one workflow. */
  triggersPerWorkflow: 20,
  /** Characters in a cron expression. */
  cronLength: 200,
  /** Bytes in a trigger's fixed inputs. */
  fixedInputBytes: 65_536,
  /** Bytes in the body of an inbound webhook. */
  hookBodyBytes: 2 ** 20,
  /** Runs that one inbound webhook may start in a minute. */
  hookRunsPerMinute: 120,
} as const;
