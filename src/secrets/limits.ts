export const LIMITS = {
  /** Secrets in one workspace. */
  secrets: 500,
  /** Characters in a secret's name. */
  secretNameLength: 100,
  /** Characters in a secret's value. */
  secretLength: 16_384,
  /** Hosts that one secret may be sent to. */
  secretHosts: 50,
} as const;
