export const LIMITS = {
  /** Characters in a name. */
  nameLength: 200,
  /** Characters in a description. */
  descriptionLength: 4_000,
  /** Items on one page of a native list. */
  pageSize: 500,
} as const;
