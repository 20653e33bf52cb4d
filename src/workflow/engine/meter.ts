import { formatBytes } from "../../platform/bytes.ts";
import { LimitReached } from "../failure.ts";
import { LIMITS } from "../limits.ts";

/** What a node took of the run's limits, with the nodes inside it. */
export interface Weight {
  runs: number;
  bytes: number;
}

/** Counts upwards to the run's own meter, so that nested loops and sub-workflows share one allowance. */
export class Meter {
  readonly weight: Weight = { runs: 0, bytes: 0 };
  readonly #parent: Meter | undefined;

  constructor(parent?: Meter) {
    this.#parent = parent;
  }

  add({ runs = 0, bytes = 0 }: Partial<Weight>): void {
    this.weight.runs += runs;
    this.weight.bytes += bytes;
    this.#parent?.add({ runs, bytes });
  }

  /** Of the whole run. */
  get total(): Weight {
    return this.#parent?.total ?? this.weight;
  }

  enforce(): void {
    const { runs, bytes } = this.total;
    if (runs > LIMITS.nodeRuns) throw new LimitReached(`The run passed its limit of ${LIMITS.nodeRuns} node runs.`);
    if (bytes > LIMITS.runBytes) {
      throw new LimitReached(`The run passed its limit of ${formatBytes(LIMITS.runBytes)} of node inputs and outputs.`);
    }
  }
}
