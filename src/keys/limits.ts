export const LIMITS = {
  /** Requests a minute that a key's `rate_limit` can be set to. */
  rateLimit: 10_000_000,
  /** Days until a key expires. */
  keyLifetimeDays: 3_650,
  /** Seconds for which a rotated token can go on working. */
  graceSeconds: 2_592_000,
  /** Permissions on one key. */
  permissions: 200,
  /** Characters in a permission's verb or resource. */
  permissionLength: 64,
  /** Applications that one key can be bound to. */
  boundApplications: 100,
  /** Workspaces granted to an account key as it is created. */
  initialWorkspaces: 100,
  /** Seconds in which a device login must be approved and exchanged. */
  deviceLoginSeconds: 900,
} as const;
