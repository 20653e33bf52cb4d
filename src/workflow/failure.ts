/** Why a node failed, in words for the workflow's author. */
export class NodeFailure extends Error {
  /** More of the node's output for its `error` branch, beside `error`. */
  readonly fields: Record<string, unknown>;

  constructor(message: string, fields: Record<string, unknown> = {}) {
    super(message);
    this.fields = fields;
  }
}

/** A limit on the whole run. No retry and no `error` branch catches it, or they would run on past the limit. */
export class LimitReached extends NodeFailure {}
