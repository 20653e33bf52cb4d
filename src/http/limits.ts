export const LIMITS = {
  /** Bytes in a JSON request body, unless its route states another limit. */
  bodyBytes: 2 * 2 ** 20,
  /** Levels of nesting in a JSON request body. */
  bodyDepth: 64,
} as const;
