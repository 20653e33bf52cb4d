import { bootEngine, type Engine } from "./engine.ts";
import { SandboxError, stopped } from "./errors.ts";
import { blocksInUse, copyOf, erase, type Image, load, sizeOf } from "./image.ts";
import { LIMITS } from "./limits.ts";

const PAGES = LIMITS.memoryBytes / 65_536;
/** A run lets other work in after this long or, where the clock stands still, after this many steps. */
const SLICE_MS = 5;
const SLICE_STEPS = 200_000;
const LONGEST_PAUSE_MS = 200;
/** A run that has not gone on for this long is taken to have been reset with its object. */
const ABANDONED_MS = 1_000;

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

/** A stretch of computing during which one guest has the memory to itself. */
interface Slice {
  guest: Guest;
  startedAt: number;
  startSteps: number;
}

/**
 * Runs QuickJS in the isolate's one memory of a fixed size. WebAssembly memory never shrinks, so a memory for
 * each run would fill the isolate with a handful of them. Runs take turns instead: each finds only its own image in
 * the memory, and while it waits it costs no more than the blocks that it has written.
 */
class Machine {
  readonly #memory = new WebAssembly.Memory({ initial: PAGES, maximum: PAGES });
  readonly #waiting = new Map<Guest, Image>();
  /** An engine that is not in mid-call. A paused run keeps its own, which holds its stack pointer. */
  #idle: Engine | undefined;
  #pristine: Image | undefined;
  /** Whose image is in the memory. */
  #resident: Guest | undefined;
  #slice: Slice | undefined;
  /** When the resident paused in mid-call, if it did. */
  #pausedAt: number | undefined;
  /** The resident, once it was found too large to make way in mid-call. */
  #bulky: Guest | undefined;

  constructor() {
    // The allocator's asking for more is the one sure sign that the memory is full.
    this.#memory.grow = (): never => {
      if (this.#slice) this.#slice.guest.failure ??= stopped("memory_limit");
      throw new RangeError("The sandbox's memory is full.");
    };
  }

  /** Runs `work` on the guest's image, in slices between which other requests and runs go on. Throws what stopped it. */
  async turn(guest: Guest, work: (engine: Engine) => Promise<void>): Promise<void> {
    await this.#claim(guest);
    try {
      const engine = this.#idle ?? (await this.#boot());
      this.#idle = undefined;
      this.#begin(guest);
      await work(engine);
      this.#idle = engine;
    } catch (error) {
      // The engine was left in mid-call. A RangeError is the isolate's own stack running out before QuickJS's.
      this.dismiss(guest);
      guest.failure ??= error instanceof RangeError ? stopped("stack_limit") : crashed();
    } finally {
      this.#release(guest);
    }
    if (guest.failure) throw guest.failure;
  }

  dismiss(guest: Guest): void {
    this.#waiting.delete(guest);
    if (this.#resident === guest) this.#resident = undefined;
  }

  /** The slice in which tenant code runs. While an engine boots there is none. */
  get #running(): Slice | undefined {
    return this.#resident && this.#slice;
  }

  /** Polls, because a promise made in one request cannot be relied on to wake another. */
  async #claim(guest: Guest): Promise<void> {
    while (!guest.failure && (this.#slice || this.#mustWait(guest))) {
      const seen = this.#slice;
      await scheduler.wait(1);
      // A slice never outlasts the task that began it, unless the platform ended that task.
      if (seen && seen === this.#slice && Date.now() - seen.startedAt > ABANDONED_MS) {
        seen.guest.failure ??= crashed();
        this.dismiss(seen.guest);
        this.#slice = undefined;
      }
    }
    if (guest.failure) throw guest.failure;
    this.#slice = { guest, startedAt: Date.now(), startSteps: guest.steps };
  }

  /** A paused run makes way only while there is ample room, so that taking turns fails no run that would fit alone. */
  #mustWait(guest: Guest): boolean {
    const resident = this.#resident;
    if (!resident || resident === guest || this.#pausedAt === undefined) return false;
    if (Date.now() - this.#pausedAt > ABANDONED_MS) return false;
    if (this.#bulky === resident) return true;
    const images = [blocksInUse(this.#memory.buffer), ...this.#waiting.values()];
    if (images.reduce((bytes, image) => bytes + sizeOf(image), 0) <= LIMITS.waitingMemoryBytes / 2) return false;
    this.#bulky = resident;
    return true;
  }

  /** Loading the image is not charged to the guest. */
  #begin(guest: Guest): void {
    if (this.#resident !== guest) {
      const image = this.#waiting.get(guest) ?? this.#pristine;
      this.#waiting.delete(guest);
      this.#vacate();
      if (image) load(this.#memory.buffer, image);
      this.#resident = guest;
    }
    if (guest.failure) throw guest.failure;
    this.#pausedAt = undefined;
    this.#slice = { guest, startedAt: Date.now(), startSteps: guest.steps };
  }

  #release(guest: Guest): void {
    if (this.#slice?.guest !== guest) return;
    guest.computeMs += Date.now() - this.#slice.startedAt;
    this.#slice = undefined;
  }

  #pauseIfDue(): Promise<void> | undefined {
    if (!this.#running) return undefined;
    const { guest, startedAt, startSteps } = this.#running;
    const sliceMs = Date.now() - startedAt;
    if (guest.steps - startSteps < SLICE_STEPS && sliceMs < SLICE_MS) return undefined;
    // A request needs many tasks to be served, so after an overlong slice it gets time for all of them.
    return this.#pause(guest, Math.min(Math.max(1, Math.floor(sliceMs / SLICE_MS)), LONGEST_PAUSE_MS));
  }

  async #pause(guest: Guest, ms: number): Promise<void> {
    this.#release(guest);
    this.#pausedAt = Date.now();
    await scheduler.wait(ms);
    await this.#claim(guest);
    this.#begin(guest);
  }

  #vacate(): void {
    const blocks = blocksInUse(this.#memory.buffer);
    if (this.#resident) this.#setAside(this.#resident, blocks);
    erase(blocks);
    this.#resident = undefined;
    this.#bulky = undefined;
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

  async #boot(): Promise<Engine> {
    this.#vacate();
    const engine = await bootEngine(this.#memory, {
      charge: (steps) => this.#charge(steps),
      receive: (kind, json) => this.#slice?.guest.receive(kind, json),
      checkpoint: () => {
        if (this.#slice?.guest.failure) throw this.#slice.guest.failure;
      },
      pause: () => this.#pauseIfDue(),
    });
    this.#pristine ??= copyOf(blocksInUse(this.#memory.buffer));
    return engine;
  }

  #charge(steps: number): void {
    if (!this.#running) return;
    const { guest, startedAt } = this.#running;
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
