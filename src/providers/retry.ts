import { LIMITS } from "./limits.ts";
import type { Model, ModelFailure, ModelListener, ModelReply, ModelRequest } from "./model.ts";
import { RepeatFilter } from "./repeats.ts";

const FIRST_DELAY_MS = 400;
/** A second time-out has already cost the client two long waits. */
const ATTEMPTS_AFTER_TIMEOUT = 2;
const CONTINUE =
  "Your answer was cut off. Continue it from exactly where it stopped. Do not repeat any of it, and do not mention the interruption.";

export interface RetryListener extends ModelListener {
  onAttempt?(model: Model): void;
  /** Another attempt follows after `delayMs`: at the same model, or at once at the next fallback. */
  onRetry?(failure: ModelFailure, delayMs: number): void;
  /** Text of this reply that was delivered before a restart. It is continued, and not delivered again. */
  sent?: string;
}

/**
 * Calls the first model, with retries, and then each fallback. The reply's `text` is `sent` and everything
 * that `onText` was given; its usage and cost cover all attempts.
 */
export async function callModels(
  models: Model[],
  request: ModelRequest,
  listener: RetryListener,
): Promise<ModelReply & { model: Model }> {
  let sent = listener.sent ?? "";
  let bill: Pick<ModelReply, "usage" | "costUsd"> | undefined;
  let position = 0;
  for (let attempt = 1; ; attempt++) {
    const model = models[position];
    if (!model) throw new Error("There is no model to call.");
    listener.onAttempt?.(model);
    const answer = sent ? await continueFrom(sent, model, request, listener) : await model.call(request, listener);
    bill = bill?.usage ? addBill(bill, answer) : answer;
    const reply = { ...answer, usage: bill.usage, costUsd: bill.costUsd, model };
    const { failure } = reply;
    if (!failure || listener.signal?.aborted) return reply;
    if (listener.onText) sent = reply.text;
    // A client that wrote its own prompt gets no words of ours added to it.
    if (sent && request.original) return reply;
    const delayMs = retryDelay(failure, attempt);
    if (delayMs === null) {
      if (++position === models.length) return reply;
      attempt = 0;
    }
    listener.onRetry?.(failure, delayMs ?? 0);
    if (delayMs !== null && !(await pause(delayMs, listener.signal))) return reply;
  }
}

/** How long to wait before trying again, or null to give up. `attempt` counts from 1. */
export function retryDelay({ code, retryable, retryAfterMs }: ModelFailure, attempt: number): number | null {
  if (!retryable || attempt >= (code === "timeout" ? ATTEMPTS_AFTER_TIMEOUT : LIMITS.attempts)) return null;
  if (retryAfterMs) return retryAfterMs <= LIMITS.retryDelaySeconds * 1000 ? retryAfterMs : null;
  return Math.round(FIRST_DELAY_MS * 2 ** (attempt - 1) * (1 - Math.random() / 2));
}

/** False when `signal` ended the wait. */
export function pause(ms: number, signal: AbortSignal | undefined): Promise<boolean> {
  return scheduler.wait(ms, { signal }).then(
    () => true,
    () => false,
  );
}

async function continueFrom(
  sent: string,
  model: Model,
  request: ModelRequest,
  listener: ModelListener,
): Promise<ModelReply> {
  let text = sent;
  const filter = new RepeatFilter(sent, (delta) => {
    text += delta;
    listener.onText?.(delta);
  });
  // A user turn comes last, because some models refuse a request that ends with their own words.
  const messages = request.messages.concat({ role: "assistant", content: sent }, { role: "user", content: CONTINUE });
  // The built-in model takes no instruction, and gives the same text again.
  const asked = model.provider === "builtin" ? request : { ...request, messages };
  const reply = await model.call(asked, { ...listener, onText: filter.push });
  // What a broken attempt left undecided was never delivered, so the next attempt writes it anew.
  if (!reply.failure) filter.release();
  return { ...reply, text };
}

function addBill(
  earlier: Pick<ModelReply, "usage" | "costUsd">,
  { usage, costUsd }: ModelReply,
): Pick<ModelReply, "usage" | "costUsd"> {
  if (!earlier.usage || !usage) return earlier;
  return {
    usage: { input: earlier.usage.input + usage.input, output: earlier.usage.output + usage.output },
    costUsd: earlier.costUsd === null && costUsd === null ? null : (earlier.costUsd ?? 0) + (costUsd ?? 0),
  };
}
