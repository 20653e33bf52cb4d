export const LIMITS = {
  /** Applications in one workspace. */
  applicationsPerWorkspace: 5_000,
  /** Turns a day of a public or channel application, unless its `daily_turns` says otherwise. */
  defaultDailyTurns: 1_000,
  /** US dollars a day that a public or channel application may spend, unless its `budget` says otherwise. */
  defaultDailyUsd: 5,
  /** Bytes in an application's agent fields together, as JSON. */
  configBytes: 512 * 1024,
} as const;
