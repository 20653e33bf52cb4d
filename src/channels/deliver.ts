import { sendMessage } from "../chat/send.ts";
import { OutboundError } from "../outbound/fetch.ts";
import { database } from "../platform/db.ts";
import { isApiError } from "../platform/errors.ts";
import { logError } from "../platform/log.ts";
import { LIMITS } from "./limits.ts";
import { conversationAddress, findChannel, linkOf } from "./load.ts";
import type { Delivery } from "./queue.ts";
import { SERVICES } from "./services/index.ts";
import { type Answer, SendError } from "./services/service.ts";
import type { ChannelRow } from "./tables.ts";

const FIRST_RETRY_MS = 1_000;
const LONGEST_WAIT_MS = 3_600_000;
const APPROVAL_POLL_MS = { least: 1_000, most: 30_000 };

/** The cause stays in the delivery's record: whoever writes to a channel is a stranger. */
const APOLOGY = "Sorry, I could not answer that. Please try again later.";

/**
 * Takes a message as far as it will go: to the application, then its answer to the service. `save` follows every step,
 * so that after a restart the model is not asked again, and at most the part that was in flight is sent twice.
 */
export async function deliver(env: Env, channelId: string, delivery: Delivery, save: () => void): Promise<void> {
  try {
    // Counted first, so that a message which kills the object cannot do so for ever.
    if (++delivery.attempts > LIMITS.attempts) throw new SendError("The reply was interrupted too often.", false);
    save();
    const channel = await findChannel(database(env), channelId);
    if (!channel?.enabled) throw new SendError("The channel is switched off.", false);
    const { work } = delivery;
    work.unsent ??= await ask(env, channel, delivery);
    if (!work.unsent) return askAgainLater(delivery);
    save();
    const link = await linkOf(env, channel);
    for (let body = work.unsent[0]; body; body = work.unsent[0]) {
      await SERVICES[channel.type].send(env, link, body, delivery.id);
      work.unsent.shift();
      delivery.attempts = 1;
      save();
    }
    delivery.status = work.problem ? "failed" : "delivered";
    delivery.error = work.problem ?? null;
  } catch (error) {
    setBack(delivery, error);
  } finally {
    save();
  }
}

/** The bodies of the reply, or undefined while the run waits for a person. Asking again joins the same run. */
async function ask(env: Env, channel: ChannelRow, delivery: Delivery): Promise<object[] | undefined> {
  const { work } = delivery;
  const address = await conversationAddress(env, channel, work.conversation);
  delivery.session_id = address.sessionId;
  let answer: Answer;
  try {
    const reply = await sendMessage(env, address, { content: work.text, idempotencyKey: work.key });
    if (reply.status !== "completed" && reply.status !== "cancelled") return undefined;
    answer = { ...reply, status: reply.status };
  } catch (error) {
    if (!isApiError(error)) throw error;
    work.problem = error.message;
    answer = { session_id: address.sessionId, status: "failed", content: APOLOGY, sources: [] };
  }
  return SERVICES[channel.type].compose(answer, work.destination);
}

function askAgainLater(delivery: Delivery): void {
  const { least, most } = APPROVAL_POLL_MS;
  delivery.attempts = 0;
  delivery.due_at = Date.now() + Math.min(most, least + (Date.now() - delivery.received_at) / 10);
}

function setBack(delivery: Delivery, error: unknown): void {
  const known = error instanceof SendError || error instanceof OutboundError || isApiError(error);
  if (!known) logError("channel_delivery_failed", error, { delivery_id: delivery.id });
  delivery.error = known ? error.message : "An internal error occurred.";
  const askedMs = error instanceof SendError && error.retryAfterSeconds ? error.retryAfterSeconds * 1000 : undefined;
  delivery.due_at = Date.now() + Math.min(LONGEST_WAIT_MS, askedMs ?? FIRST_RETRY_MS * 3 ** (delivery.attempts - 1));
  if (!isRetryable(error) || delivery.attempts >= LIMITS.attempts) delivery.status = "failed";
}

function isRetryable(error: unknown): boolean {
  if (error instanceof SendError) return error.retryable;
  if (error instanceof OutboundError) return error.reason === "network" || error.reason === "timeout";
  return !isApiError(error) || error.kind === "unavailable";
}
