import type { Continuation, Model, ModelReply, ModelRequest, ToolCall } from "../providers/model.ts";
import { callModels } from "../providers/retry.ts";
import type { RunEvent, TokenUsage } from "../runs/events.ts";
import type { Step } from "../runs/run.ts";
import type { CallUsage, TurnSetup } from "./setup.ts";

/** A run sends its text in groups anyway, which are twice as far apart. */
const GATHER_MS = 50;

export interface Output {
  /** Sends a piece of the answer. */
  say(text: string): void;
  think(text: string): void;
  emit(event: RunEvent): void;
  /** An earlier attempt sent part of the answer, and this reply is the rest. */
  resumed: boolean;
}

export interface ReplyReader {
  write(delta: string): void;
  /** The reply came to its end without failing. */
  end?(): void;
}

export interface ModelCall {
  models: Model[];
  request(resumed: boolean): ModelRequest;
  /** Decides what the user sees of the reply as it streams. Without it, they see nothing. */
  read?: ((output: Output) => ReplyReader) | undefined;
}

/** What is stored of a call, and so all that a later attempt knows of it. */
export interface Reply extends Pick<ModelReply, "finish" | "failure"> {
  text: string;
  /** What went to the user as answer text, over every attempt. */
  said: string;
  toolCalls: ToolCall[];
  continuation?: Continuation | undefined;
  usage: CallUsage | null;
}

/** The model that quotes passages. It follows no instructions, so it can only ever write the answer. */
export function isExtractive(model: Model): boolean {
  return model.provider === "builtin";
}

/** Makes a turn's model calls, each as one durable step, and adds up what they said and cost. */
export class ModelCalls {
  /** The turn's `text_chunk`s, joined. */
  text = "";
  readonly #setup: TurnSetup;
  readonly #spent: CallUsage[] = [];
  #answeredBy: string | undefined;
  #opened = false;

  constructor(setup: TurnSetup) {
    this.#setup = setup;
  }

  /** A failure comes back in the reply. Only a cancel throws. */
  async call(key: string, call: ModelCall): Promise<Reply> {
    const { run } = this.#setup;
    // A cancelled run still replays its finished calls, so that its totals hold them.
    const finished = run.recall<Reply>(key);
    if (!finished) run.signal.throwIfAborted();
    const reply = finished ?? (await run.step(key, (step) => this.#stream(step, call)));
    this.text += reply.said;
    if (reply.usage) this.#spent.push(reply.usage);
    if (reply.said) this.#answeredBy = reply.usage?.model;
    if (!finished) run.signal.throwIfAborted();
    return reply;
  }

  /** Sends answer text that no model is streaming. */
  say(key: string, text: string): void {
    const content = this.#gapBefore(text) + text;
    this.#setup.run.once(key, { type: "text_chunk", data: { content } });
    this.text += content;
  }

  /** The cost is unknown if that of any call is. `model` is undefined until a call has used tokens. */
  totals(): { usage: TokenUsage; costUsd: number | null; model: string | undefined } {
    const usage = { prompt_tokens: 0, completion_tokens: 0, total_tokens: 0 };
    let costUsd: number | null = 0;
    for (const spent of this.#spent) {
      usage.prompt_tokens += spent.inputTokens;
      usage.completion_tokens += spent.outputTokens;
      usage.total_tokens += spent.inputTokens + spent.outputTokens;
      costUsd = costUsd === null || spent.costUsd === null ? null : costUsd + spent.costUsd;
    }
    return { usage, costUsd, model: this.#answeredBy ?? this.#spent.at(-1)?.model };
  }

  /** Text before a tool call and text after it are separate paragraphs. */
  #gapBefore(text: string): string {
    return /\S/.test(this.text.slice(-1)) && /^\S/.test(text) ? "\n\n" : "";
  }

  async #stream(step: Step, { models, request: build, read }: ModelCall): Promise<Reply> {
    const { run, surroundings } = this.#setup;
    let said = step.sent;
    const output: Output = {
      say: (text) => {
        if (!text || run.signal.aborted) return;
        const content = said ? text : this.#gapBefore(text) + text;
        said += content;
        step.emit({ type: "text_chunk", data: { content } });
      },
      think: (content) => step.emit({ type: "agent_thinking", data: { content } }),
      emit: (event) => step.emit(event),
      resumed: said !== "",
    };
    const reader = read?.(output);
    const request = build(output.resumed);
    const attempts = new Attempts(step);
    const replying = callModels(models, request, {
      signal: run.signal,
      gatherMs: GATHER_MS,
      sent: step.sent.trimStart(),
      onText: reader && ((delta) => reader.write(delta)),
      onReasoning: reader && output.think,
      onAttempt: (model) => attempts.begin(model),
      onRetry: ({ code, message: cause }, delayMs) => {
        attempts.end();
        const next = delayMs > 0 ? `Retrying in ${Math.ceil(delayMs / 100) / 10} s.` : "Trying the next model.";
        const message = `${cause.replace(/(?<![.!?…])$/, ".")} ${next}`;
        step.emit({ type: "error", data: { code, message, retrying: true } });
      },
    });
    // After the request has left, so as not to delay it. The sources then show at once, and a turn with no search
    // stores its opening events in the commit that holds its message.
    if (!this.#opened) step.commit();
    this.#opened = true;
    const reply = await replying;
    if (!reply.failure) reader?.end?.();
    attempts.end();
    const usage = usageOf(reply);
    if (usage) surroundings.recordUsage(usage);
    const { text, toolCalls, continuation, finish, failure } = reply;
    return { text, said, toolCalls, continuation: toolCalls[0] && continuation, finish, failure, usage };
  }
}

/** Pairs each `llm_call_start` with one `llm_call_end`. */
class Attempts {
  readonly #step: Step;
  #open: { model: string; since: number } | undefined;

  constructor(step: Step) {
    this.#step = step;
  }

  begin({ name, provider }: Model): void {
    this.end();
    this.#open = { model: name, since: Date.now() };
    this.#step.emit({ type: "llm_call_start", data: { model: name, provider } });
  }

  end(): void {
    if (!this.#open) return;
    const { model, since } = this.#open;
    this.#open = undefined;
    this.#step.emit({ type: "llm_call_end", data: { model, latency_ms: Date.now() - since } });
  }
}

function usageOf({ model, usage, costUsd }: ModelReply & { model: Model }): CallUsage | null {
  return usage && { model: model.name, inputTokens: usage.input, outputTokens: usage.output, costUsd };
}
