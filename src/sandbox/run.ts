import { messageOf } from "../platform/errors.ts";
import { nestsDeeperThan } from "../platform/json.ts";
import { fromThrown, type StopCode, stopped } from "./errors.ts";
import { LIMITS } from "./limits.ts";
import type { Guest } from "./machine.ts";
import type { Source } from "./pausing.ts";

export interface Program extends Source {
  /** The export to call. With null, the result is the names of the exported functions. */
  entry: string | null;
  args: unknown[];
}

/** Everything that the code can reach outside itself. The arguments are the code's own, and not to be trusted. */
export interface Host {
  /** `ctx.log`, `trace`, `step` or `variable`. */
  note(name: string, args: unknown[]): void;
  /** Any other member of `ctx`. The code sees a rejection's message. `signal` aborts when the run ends. */
  call(name: string, args: unknown[], signal: AbortSignal): Promise<unknown>;
}

export interface RunOptions {
  host?: Host;
  signal?: AbortSignal | undefined;
  timeoutMs?: number;
}

const NO_HOST: Host = {
  note: () => {},
  call: (name) => Promise.reject(new Error(`ctx.${name} is not available here.`)),
};

/** Runs tenant code to its end and returns its JSON result. Throws a `SandboxError`. */
export async function runSandboxed(program: Program, options: RunOptions = {}): Promise<unknown> {
  const { host = NO_HOST, signal, timeoutMs = LIMITS.wallMs } = options;
  const input = JSON.stringify({ entry: program.entry, args: program.args });
  if (Buffer.byteLength(input) > LIMITS.inputBytes) throw stopped("input_limit");
  const { machine } = await import("./machine.ts");
  const run = new SandboxRun(host, Date.now() + timeoutMs);
  const cancel = (): void => run.stop("cancelled");
  const timer = setTimeout(() => run.stop("time_limit"), timeoutMs);
  signal?.addEventListener("abort", cancel);
  if (signal?.aborted) cancel();
  try {
    // Lets other requests in, which a series of runs would otherwise keep waiting.
    await scheduler.wait(0);
    await machine.turn(run, (engine) => engine.start(program, input));
    while (!run.result) {
      const reply = await run.nextReply();
      await machine.turn(run, (engine) => engine.reply(reply));
    }
    return run.result.value ?? null;
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", cancel);
    machine.dismiss(run);
    run.stop("cancelled");
  }
}

/** Carries one run's messages between the engine and its host. */
class SandboxRun implements Guest {
  steps = 0;
  computeMs = 0;
  failure: Guest["failure"];
  result: { value?: unknown } | undefined;
  readonly deadline: number;
  readonly #host: Host;
  readonly #ended = new AbortController();
  readonly #replies: string[] = [];
  #calls = 0;
  #unanswered = 0;
  #wake = (): void => {};

  constructor(host: Host, deadline: number) {
    this.#host = host;
    this.deadline = deadline;
  }

  stop(code: StopCode): void {
    this.failure ??= stopped(code);
    this.#ended.abort();
    this.#wake();
  }

  receive(kind: string, json: string): void {
    if (this.result) return;
    const message: unknown = kind === "overflow" ? undefined : JSON.parse(json);
    const bytes = Buffer.byteLength(json) - '{"value":}'.length;
    if (message === undefined || bytes > LIMITS.outputBytes || nestsDeeperThan(message, LIMITS.outputDepth + 1)) {
      this.stop("output_limit");
      return;
    }
    // The code can give `Object.prototype` a `toJSON`, so not even the prelude's messages have a sure shape.
    const { id, name, args, value, ...thrown } = Object(message) as Record<string, unknown>;
    const list = Array.isArray(args) ? args : [];
    if (kind === "return") this.result = { value };
    if (kind === "throw") this.failure ??= fromThrown(clip(thrown.message), clip(thrown.stack));
    if (kind === "note") this.#host.note(String(name), list);
    if (kind === "call") void this.#call(id, String(name), list);
  }

  async nextReply(): Promise<string> {
    for (;;) {
      if (this.failure) throw this.failure;
      const reply = this.#replies.shift();
      if (reply) return reply;
      if (this.#unanswered === 0) throw stopped("stalled");
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
  }

  async #call(id: unknown, name: string, args: unknown[]): Promise<void> {
    if (++this.#calls > LIMITS.calls) return this.stop("call_limit");
    this.#unanswered++;
    const reply = await this.#host.call(name, args, this.#ended.signal).then(
      (value) => ({ id, value }),
      (error: unknown) => ({ id, error: messageOf(error) }),
    );
    this.#unanswered--;
    this.#replies.push(JSON.stringify(reply));
    this.#wake();
  }
}

function clip(text: unknown): string {
  return typeof text === "string" ? text.slice(0, LIMITS.errorLength) : "";
}
