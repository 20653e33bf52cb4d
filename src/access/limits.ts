export const LIMITS = {
  /** Items on one page of a list under `/v1`. */
  resourcePageSize: 100,
  /** Labels on one key. */
  labels: 64,
  /** Characters in a label's name or value, an external id or a list filter. */
  labelLength: 256,
  /** Characters in an update mask. */
  maskLength: 1_000,
} as const;
