type WaitUntil = (work: Promise<unknown>) => void;

const LARGEST = 256;
/** A group that has not left by then was dropped with its request, and must not be joined. */
const STALE_MS = 50;

interface Group<Reply> {
  size: number;
  openedAt: number;
  replies: Promise<Reply>;
}

interface Lane<Reply> {
  underWay: number;
  boarding?: Group<Reply> | undefined;
}

/**
 * Lets like requests that arrive together share one call. Each joins only a call that has not yet been sent, so
 * its answer is as fresh as a call of its own. A request that is alone does not wait.
 */
export class Convoy<Reply> {
  readonly #lanes = new Map<string, Lane<Reply>>();
  readonly #boardingMs: number;

  /** `boardingMs` is how long a group waits for more, and must be well under `STALE_MS`. */
  constructor(boardingMs = 0) {
    this.#boardingMs = boardingMs;
  }

  /** `send` is told for how many it asks. `place` is this request's position among them. */
  async join(
    name: string,
    waitUntil: WaitUntil,
    send: (count: number) => Promise<Reply>,
  ): Promise<{ reply: Reply; place: number }> {
    const lane = this.#lanes.get(name) ?? { underWay: 0 };
    const { boarding } = lane;
    if (boarding && boarding.size < LARGEST && Date.now() - boarding.openedAt < STALE_MS) {
      const place = boarding.size++;
      return { reply: await boarding.replies, place };
    }
    this.#lanes.set(name, lane);
    try {
      const alone = lane.underWay++ === 0;
      return { reply: await (alone ? send(1) : gather(lane, this.#boardingMs, waitUntil, send)), place: 0 };
    } finally {
      if (--lane.underWay === 0) this.#lanes.delete(name);
    }
  }
}

function gather<Reply>(
  lane: Lane<Reply>,
  boardingMs: number,
  waitUntil: WaitUntil,
  send: (count: number) => Promise<Reply>,
): Promise<Reply> {
  const replies = scheduler.wait(boardingMs).then(() => {
    if (lane.boarding === group) lane.boarding = undefined;
    return send(group.size);
  });
  const group: Group<Reply> = { size: 1, openedAt: Date.now(), replies };
  lane.boarding = group;
  // The others depend on this request, whose client may leave.
  waitUntil(replies.catch(() => {}));
  return replies;
}
