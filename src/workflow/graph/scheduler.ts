export interface Link {
  target: string;
  handle: string | null;
}

export interface Linked {
  links: Link[];
  /** How many edges lead here. */
  incoming: number;
  /** Its place in the graph's `nodes`. */
  index: number;
  /** One bit, by `index`, for each node that has a path to this one. */
  ancestors: bigint;
}

export function isAncestor(ancestor: Linked, node: Linked): boolean {
  return ((node.ancestors >> BigInt(ancestor.index)) & 1n) === 1n;
}

export interface Progress {
  ready: string[];
  skipped: string[];
}

/**
 * Decides what runs, and nothing else. A node is ready once all its incoming edges are settled and
 * at least one was taken; if none was, it is skipped, which settles its own edges in turn.
 */
export class Scheduler {
  readonly #nodes: ReadonlyMap<string, Linked>;
  readonly #settled = new Map<string, number>();
  readonly #reached = new Set<string>();

  constructor(nodes: ReadonlyMap<string, Linked>) {
    this.#nodes = nodes;
  }

  /** Settles the edges of a node that was left by `handle`. */
  leave(links: Link[], handle: string | null): Progress {
    const progress: Progress = { ready: [], skipped: [] };
    for (const link of links) this.#settle(link.target, link.handle === handle, progress);
    // The list grows while it is walked.
    for (const id of progress.skipped) {
      for (const link of this.#nodes.get(id)?.links ?? []) this.#settle(link.target, false, progress);
    }
    return progress;
  }

  #settle(id: string, taken: boolean, progress: Progress): void {
    const settled = (this.#settled.get(id) ?? 0) + 1;
    this.#settled.set(id, settled);
    if (taken) this.#reached.add(id);
    if (settled === this.#nodes.get(id)?.incoming) progress[this.#reached.has(id) ? "ready" : "skipped"].push(id);
  }
}
