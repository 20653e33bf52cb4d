import { failureInStream } from "../failures.ts";
import { LIMITS } from "../limits.ts";
import type { ModelFailure, ModelListener, ToolCall } from "../model.ts";
import { Redactor, type Secret } from "./redactor.ts";
import { ThinkTags } from "./think-tags.ts";

/** `input` includes what was read from the cache and written to it. */
export interface Tokens {
  input: number;
  output: number;
  cacheRead?: number;
  cacheWrite?: number;
  /** Reasoning that is billed although `output` leaves it out. */
  uncounted?: number;
}

export function count(value: unknown): number {
  return typeof value === "number" && value > 0 && Number.isFinite(value) ? Math.round(value) : 0;
}

/** A reply while it arrives, in the terms that all wires share. */
export class Draft {
  readonly text: Redactor;
  readonly reasoning: Redactor;
  readonly refusal: Redactor;
  readonly toolCalls: ToolCall[] = [];
  tokens: Tokens | null = null;
  /** What the provider says that it charged. */
  costUsd: number | null = null;
  /** Null until the provider says that the reply is over. */
  finish: "stop" | "length" | null = null;
  failure: ModelFailure | undefined;
  /** The reply itself, when it came as one chat completion. */
  completion: Record<string, unknown> | undefined;
  readonly #secret: Secret;
  readonly #tags: ThinkTags | undefined;

  /** With `verbatim`, thinking that the model wrote into its text stays there. */
  constructor(listener: ModelListener, secret: Secret, verbatim: boolean) {
    this.#secret = secret;
    this.text = new Redactor(secret, listener.onText);
    this.reasoning = new Redactor(secret, listener.onReasoning);
    this.refusal = new Redactor(secret, listener.onRefusal ?? listener.onText);
    if (verbatim) return;
    this.#tags = new ThinkTags(
      (delta) => this.text.push(delta),
      (delta) => this.reasoning.push(delta),
    );
  }

  say(delta: unknown): void {
    if (typeof delta === "string" && delta !== "") (this.#tags ?? this.text).push(delta);
  }

  think(delta: unknown): void {
    if (typeof delta === "string" && delta !== "") this.reasoning.push(delta);
  }

  refuse(delta: unknown): void {
    if (typeof delta === "string" && delta !== "") this.refusal.push(delta);
  }

  /** Passes on whatever is still held back. */
  end(): void {
    this.#tags?.end();
    for (const channel of [this.reasoning, this.text, this.refusal]) channel.end();
  }

  /** Opens a call, whose `arguments` the wire then adds to. */
  call(id: unknown, name: unknown, args = ""): ToolCall {
    const call = {
      id: typeof id === "string" && id ? id : null,
      name: typeof name === "string" ? name : "",
      arguments: args,
    };
    if (this.toolCalls.length < LIMITS.toolCallsPerReply) this.toolCalls.push(call);
    else this.fail("tool_error", `The model made more than ${LIMITS.toolCallsPerReply} tool calls at once.`);
    return call;
  }

  /** Takes a provider's error object. */
  report(error: unknown): void {
    this.failure ??= failureInStream(error, this.#secret.scrub);
  }

  fail(code: ModelFailure["code"], message: string, retryable = false): void {
    this.failure ??= { code, message, retryable };
  }

  filter(): void {
    const message = "The provider's content filter stopped the answer.";
    this.failure ??= { code: "provider_error", message, retryable: false, cause: "filtered" };
  }
}
