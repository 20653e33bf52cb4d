/** What the benchmark's provider says on every turn. */
export const DELTAS = Array.from({ length: 200 }, (_, index) => `word${index} `);
export const ANSWER = DELTAS.join("");
export const PACE_MS = 10;
