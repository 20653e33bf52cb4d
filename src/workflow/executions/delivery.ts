import * as z from "zod";
import { assertCallable, OutboundError, outbound } from "../../outbound/fetch.ts";
import { timestamp } from "../../platform/fields.ts";
import { keyring } from "../../platform/keyring.ts";
import type { DeliveryStatus, ExecutionResult } from "./schema.ts";

/** Seconds before each further attempt: about a day in all. */
const RETRY_DELAYS = [1, 5, 30, 300, 1_800, 7_200, 18_000, 36_000, 36_000];
const TIMEOUT_MS = 15_000;

export const CompletionWebhook = z
  .object({
    url: z.string(),
    secret: z
      .string()
      .regex(/^whsec_(?=.{32,88}$)([A-Za-z0-9+/]{4})+([A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?$/, {
        message: "must be 'whsec_' and then 24 to 64 random bytes in base64",
      })
      .describe("Signs each delivery. It is stored encrypted and never returned."),
  })
  .meta({ id: "CompletionWebhook", description: "Is sent the result, signed as Standard Webhooks specifies." });

export interface SealedWebhook {
  url: string;
  sealedSecret: string;
}

export interface Delivery {
  status: DeliveryStatus["status"];
  attempts: number;
  lastError: string | null;
  dueAt: number | null;
}

export async function sealWebhook(
  env: Env,
  workspaceId: string,
  { url, secret }: z.infer<typeof CompletionWebhook>,
): Promise<SealedWebhook> {
  assertCallable(env, url, ["webhook", "url"]);
  return { url, sealedSecret: (await keyring(env)).seal(secret, `webhook:${workspaceId}`) };
}

/** The delivery as it stands if the attempt now beginning fails. Stored first, so that a crash is a failure too. */
export function nextAttempt({ attempts, lastError }: Delivery, now: number): Delivery {
  const delay = RETRY_DELAYS[attempts];
  const dueAt = delay === undefined ? null : now + delay * 1000;
  return { status: dueAt === null ? "failed" : "pending", attempts: attempts + 1, lastError, dueAt };
}

/** One attempt, and what it changes. `id` is the same in every attempt, so that the receiver can drop repeats. */
export async function deliver(
  env: Env,
  { url, sealedSecret }: SealedWebhook,
  id: string,
  result: ExecutionResult,
): Promise<Partial<Delivery>> {
  const { Webhook } = await import("standardwebhooks");
  const secret = (await keyring(env)).open(sealedSecret, `webhook:${result.workspace_id}`);
  const body = JSON.stringify({ type: `execution.${result.status}`, timestamp: result.finished_at, data: result });
  const now = new Date();
  const headers = {
    "content-type": "application/json",
    "webhook-id": id,
    "webhook-timestamp": String(Math.floor(now.getTime() / 1000)),
    "webhook-signature": new Webhook(secret).sign(id, now, body),
  };
  // A redirect would turn the POST into a GET, and its 200 would pass for a delivery.
  let hops = 0;
  const check = (): string | null => (hops++ === 0 ? null : "is not followed for a webhook");
  try {
    const reply = await outbound(env, url, {
      method: "POST",
      headers,
      body,
      check,
      timeoutMs: TIMEOUT_MS,
      maxBytes: 0,
    });
    reply.close();
    if (reply.ok) return { status: "delivered", lastError: null, dueAt: null };
    const lastError = `The server answered with status ${reply.status}.`;
    return reply.status === 410 ? { status: "failed", lastError, dueAt: null } : { lastError };
  } catch (error) {
    if (error instanceof OutboundError) return { lastError: error.message };
    throw error;
  }
}

export function presentDelivery({ url }: SealedWebhook, delivery: Delivery | undefined): DeliveryStatus {
  const { status = "pending", attempts = 0, lastError = null, dueAt = null } = delivery ?? {};
  return { url, status, attempts, last_error: lastError, next_attempt_at: timestamp(dueAt) };
}
