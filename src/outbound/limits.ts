export const LIMITS = {
  /** Characters in a URL that Edgewise is asked to call. */
  urlLength: 8_192,
  /** Redirects followed in one outbound request. */
  redirects: 5,
} as const;
