import { useSyncExternalStore } from "react";
import { EdgewiseError, type RunStream, type StreamOptions } from "../client/index.ts";
import { applyEvent, endRun, IDLE_RUN, type RunState } from "./run-state.ts";

/** Follows one run at a time and tells its subscribers what the events add up to. */
export class RunStore {
  #state = IDLE_RUN;
  #following: AbortController | undefined;
  #stream: RunStream | undefined;
  #telling: ReturnType<typeof setTimeout> | undefined;
  readonly #listeners = new Set<() => void>();

  readonly snapshot = (): RunState => this.#state;

  readonly subscribe = (listener: () => void): (() => void) => {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  };

  /**
   * Resolves with the last state, or with null if `stop` or another `follow` came first. Never rejects.
   * With `optional`, a run that does not exist or is no longer kept leaves the store idle.
   */
  async follow(open: (options: StreamOptions) => RunStream, { optional = false } = {}): Promise<RunState | null> {
    this.stop();
    this.#following = new AbortController();
    const { signal } = this.#following;
    this.#set(optional ? IDLE_RUN : { ...IDLE_RUN, status: "running" });
    const onReconnecting = (reconnecting: boolean): void => this.#set({ ...this.#state, reconnecting });
    try {
      this.#stream = open({ signal, onReconnecting, maxReconnects: Number.POSITIVE_INFINITY });
      for await (const event of this.#stream) this.#set(applyEvent(this.#state, event));
      if (this.#state.status === "running") this.#set(endRun(this.#state, "completed"));
    } catch (thrown) {
      if (signal.aborted) return null;
      const code = thrown instanceof EdgewiseError ? thrown.kind : "internal";
      const absent = this.#state.status === "idle" && (code === "not_found" || code === "conflict");
      if (!absent) this.#fail(code, thrown);
    }
    return this.#state;
  }

  /** Resolves once the server knows of the run, or has refused it. A cancel sent before that could overtake it. */
  begun(): Promise<void> {
    return new Promise((resolve) => {
      const check = (): void => {
        if (this.#state.status === "running" && !this.#stream?.id) return;
        unsubscribe();
        resolve();
      };
      const unsubscribe = this.subscribe(check);
      check();
    });
  }

  /** Disconnects. The run itself goes on. */
  stop(): void {
    this.#following?.abort();
  }

  /** Disconnects and forgets the run. */
  reset(): void {
    this.stop();
    this.#set(IDLE_RUN);
  }

  #fail(code: string, thrown: unknown): void {
    const message = thrown instanceof Error ? thrown.message : String(thrown);
    this.#set({ ...endRun(this.#state, "failed"), error: { code, message, cause: thrown } });
  }

  #set(state: RunState): void {
    this.#state = state;
    // Events come in bursts, and React would render for each one.
    this.#telling ??= setTimeout(() => {
      this.#telling = undefined;
      for (const listener of this.#listeners) listener();
    });
  }
}

export function useRunState(store: RunStore): RunState {
  return useSyncExternalStore(store.subscribe, store.snapshot, store.snapshot);
}
