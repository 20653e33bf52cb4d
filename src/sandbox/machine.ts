import { bootEngine, type Engine } from "./engine.ts";
import { SandboxError, stopped } from "./errors.ts";
import { blocksInUse, copyOf, erase, type Image, load, sizeOf } from "./image.ts";
import { LIMITS } from "./limits.ts";

const PAGES = LIMITS.memoryBytes / 65_536;

/** One run of tenant code, as the machine sees it. */
export interface Guest {
  steps: number;
  computeMs: number;
  /** After this its memory is dropped unasked, since a run whose object was reset never says that it has ended. */
  readonly deadline: number;
  /** Set to end the run at the engine's next checkpoint, or before its next turn. */
  failure?: SandboxError;
  receive(kind: string, json: string): void;
}

/**
 * The isolate's one QuickJS engine, in one memory of a fixed size. WebAssembly memory never shrinks, so an engine for
 * each run would fill the isolate with a handful of them. Runs take turns instead: each finds only its own image in
 * the memory, and while it waits it costs no more than the blocks that it has written.
 */
class Machine {
  readonly #memory = new WebAssembly.Memory({ initial: PAGES, maximum: PAGES });
  readonly #waiting = new Map<Guest, Image>();
  #engine: Engine | undefined;
  #booting: Promise<void> | undefined;
  #pristine: Image | undefined;
  /** Whose image is in the memory. */
  #resident: Guest | undefined;
  #turn: { guest: Guest; startedAt: number } | undefined;

  constructor() {
    // The allocator's asking for more is the one sure sign that the memory is full.
    this.#memory.grow = (): never => {
      if (this.#turn) this.#turn.guest.failure ??= stopped("memory_limit");
      throw new RangeError("The sandbox's memory is full.");
    };
  }

  /** Gives `guest` the engine until `work` returns. Throws what stopped it. */
  async turn(guest: Guest, work: (engine: Engine) => void): Promise<void> {
    while (!this.#engine) {
      this.#booting ??= this.#boot().finally(() => {
        this.#booting = undefined;
      });
      await this.#booting;
    }
    if (guest.failure) throw guest.failure;
    this.#switchTo(guest);
    const startedAt = Date.now();
    this.#turn = { guest, startedAt };
    try {
      work(this.#engine);
    } catch (error) {
      // The engine was left in mid-call. A RangeError is the isolate's own stack running out before QuickJS's.
      this.#engine = undefined;
      this.#resident = undefined;
      guest.failure ??= error instanceof RangeError ? stopped("stack_limit") : crashed();
    } finally {
      this.#turn = undefined;
      guest.computeMs += Date.now() - startedAt;
    }
    if (guest.failure) throw guest.failure;
  }

  dismiss(guest: Guest): void {
    this.#waiting.delete(guest);
    if (this.#resident === guest) this.#resident = undefined;
  }

  #switchTo(guest: Guest): void {
    if (this.#resident === guest) return;
    const image = this.#waiting.get(guest) ?? this.#pristine;
    this.#waiting.delete(guest);
    const blocks = blocksInUse(this.#memory.buffer);
    if (this.#resident) this.#setAside(this.#resident, blocks);
    erase(blocks);
    if (image) load(this.#memory.buffer, image);
    this.#resident = guest;
  }

  /** When there is no room, the largest waiting run gives way, so that one greedy run cannot fail the modest ones. */
  #setAside(guest: Guest, blocks: Image): void {
    const waiting = this.#waiting.set(guest, blocks);
    let room = LIMITS.waitingMemoryBytes;
    for (const [other, image] of [...waiting].sort(([, a], [, b]) => a.size - b.size)) {
      const late = other.deadline <= Date.now();
      if (!late) room -= sizeOf(image);
      if (!late && room >= 0) continue;
      other.failure ??= stopped(late ? "time_limit" : "busy");
      waiting.delete(other);
    }
    if (waiting.has(guest)) waiting.set(guest, copyOf(blocks));
  }

  async #boot(): Promise<void> {
    erase(blocksInUse(this.#memory.buffer));
    const engine = await bootEngine(this.#memory, {
      charge: (steps) => this.#charge(steps),
      receive: (kind, json) => this.#turn?.guest.receive(kind, json),
      checkpoint: () => {
        if (this.#turn?.guest.failure) throw this.#turn.guest.failure;
      },
    });
    this.#pristine ??= copyOf(blocksInUse(this.#memory.buffer));
    this.#engine = engine;
  }

  #charge(steps: number): void {
    if (!this.#turn) return;
    const { guest, startedAt } = this.#turn;
    guest.steps += steps;
    if (!(guest.steps <= LIMITS.steps)) guest.failure ??= stopped("step_limit");
    // In production the clock stands still while code computes, and only the steps count.
    if (guest.computeMs + Date.now() - startedAt > LIMITS.computeMs) guest.failure ??= stopped("compute_limit");
  }
}

function crashed(): SandboxError {
  return new SandboxError("exception", "The code crashed the JavaScript engine.");
}

export const machine = new Machine();
