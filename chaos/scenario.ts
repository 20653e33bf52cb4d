import type { Random } from "./random.ts";

export interface ChaosOptions {
  seed: number;
  random: Random;
  /** A few turns and kills, for CI. */
  short: boolean;
}

export interface Report {
  /** What was done: turns, kills and so on. */
  did: Record<string, number>;
  /** Each promise that was checked, with the cases that broke it. Any case fails the run. */
  faults: Record<string, string[]>;
}

export type Scenario = (options: ChaosOptions) => Promise<Report>;
