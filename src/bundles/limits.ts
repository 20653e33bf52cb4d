export const LIMITS = {
  /** Bytes in a bundle, as JSON. */
  bundleBytes: 8 * 2 ** 20,
  /** Applications, workflows, plugins and knowledge bases in one bundle, together. */
  entries: 200,
  /** Characters in a bundle's key. */
  keyLength: 128,
} as const;
