import { parseJson } from "../../platform/json.ts";
import { describeNonJson } from "../failures.ts";
import type { ModelFailure, ModelListener, ModelReply } from "../model.ts";
import { Draft, type Tokens } from "./draft.ts";
import { Frames } from "./frames.ts";
import type { Secret } from "./redactor.ts";
import type { Wire, WireReader } from "./wire.ts";

export type Reading = ModelReply & { tokens: Tokens | null };

/**
 * Reads the body of a successful reply, streamed or whole, cut anywhere. `push` runs for every delta of
 * every turn, so it is synchronous and validates nothing that it does not use.
 */
export class ReplyReader {
  readonly #model: string;
  readonly #secret: Secret;
  readonly #draft: Draft;
  readonly #wire: WireReader;
  readonly #frames = new Frames((data) => this.#event(data));
  #events = 0;

  constructor(wire: Wire, model: string, secret: Secret, listener: ModelListener, verbatim = false) {
    this.#model = model;
    this.#secret = secret;
    this.#draft = new Draft(listener, secret, verbatim);
    this.#wire = wire.reader(this.#draft);
  }

  /** True once the provider has said that nothing follows, although its connection may stay open. */
  done = false;

  get spoke(): boolean {
    return this.#draft.text.text !== "";
  }

  push(bytes: Uint8Array): void {
    this.#frames.push(bytes);
  }

  /** `broken` is why the body could not be read to its end. */
  end(broken?: ModelFailure): Reading {
    const draft = this.#draft;
    if (broken) draft.failure ??= broken;
    else this.#readRest(this.#frames.end());
    draft.end();
    const toolCalls = draft.toolCalls
      .filter(({ name }) => name !== "")
      .map((call) => this.#secret.removeFrom({ ...call, arguments: call.arguments.trim() ? call.arguments : "{}" }));
    const data = this.#wire.continuation();
    const { failure, tokens, costUsd, completion } = draft;
    // Calls decide, not the finish reason: some providers say `stop` with calls, and some say nothing.
    const finish = draft.finish === "length" ? "length" : toolCalls.length > 0 ? "tool_calls" : "stop";
    return {
      text: draft.text.text + draft.refusal.text,
      reasoning: draft.reasoning.text,
      toolCalls,
      continuation: data && { model: this.#model, data: this.#secret.removeFrom(data) },
      finish: failure ? "error" : finish,
      failure,
      usage: tokens && { input: tokens.input, output: tokens.output },
      tokens,
      costUsd,
      refused: draft.refusal.text !== "",
      completion: completion && this.#secret.removeFrom(completion),
    };
  }

  #event(data: string): void {
    this.#events++;
    const value = parseJson(data);
    if (typeof value === "object" && value !== null) {
      this.#read(value);
    } else if (data.trim() === "[DONE]") {
      this.#draft.finish ??= "stop";
      this.done = true;
    } else if (data.includes("\n")) {
      // A server that leaves out the blank line between its events.
      for (const line of data.split("\n")) this.#event(line);
    } else if (data.startsWith("{")) {
      this.#draft.fail("provider_error", "The provider sent an event that is not valid JSON.", true);
    }
  }

  #read(value: object): void {
    // Text after a lost event would leave a hole in the answer.
    if (this.#draft.failure?.retryable) return;
    try {
      this.#wire.read(value);
    } catch {
      this.#draft.fail("provider_error", "The provider sent a reply of an unknown shape.");
    }
  }

  #readRest(rest: string): void {
    const value = rest === "" ? undefined : parseJson(rest);
    for (const item of [value].flat()) if (typeof item === "object" && item !== null) this.#read(item);
    if (this.#draft.finish !== null) return;
    const unread = value === undefined ? describeNonJson(rest) : "the reply held no answer.";
    const why = this.#events > 0 ? "the stream ended before the answer did." : unread;
    this.#draft.fail("provider_error", `The provider returned an invalid response: ${why}`, true);
  }
}
