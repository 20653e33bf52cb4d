export const LIMITS = {
  /** US dollars in a budget. */
  budgetUsd: 1_000_000_000,
  /** Days that one request for statistics or usage can cover. */
  statsDays: 90,
  /** Characters kept of a logged user agent or error message. */
  loggedTextLength: 500,
} as const;
