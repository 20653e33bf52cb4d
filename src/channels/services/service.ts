import type { ChatReply } from "../../chat/schemas.ts";
import { type OutboundRequest, outbound } from "../../outbound/fetch.ts";
import { ApiError } from "../../platform/errors.ts";
import { parseJson } from "../../platform/json.ts";

const TIMEOUT_MS = 15_000;
const REPLY_BYTES = 2 ** 20;

/** A channel's address and credentials, unsealed. */
export interface Link {
  url: string | null;
  signingSecret: string;
  botToken: string;
}

/** Where a reply goes, in the service's own field names. */
export type Destination = Record<string, unknown>;

export interface Incoming {
  /** The same on every redelivery. */
  key: string;
  /** Messages with the same one share a session, and are answered in order. */
  conversation: string;
  text: string;
  destination: Destination;
}

export type Answer = Pick<ChatReply, "session_id" | "content" | "sources"> & {
  status: "completed" | "cancelled" | "failed";
};

/** What differs between Slack, Telegram and a plain webhook. */
export interface Service {
  /** Throws a 401 unless the request comes from the service. */
  verify(link: Link, headers: Headers, body: Uint8Array): void | Promise<void>;
  /** A message to answer, a challenge to echo, or null for an event of no interest. */
  read(payload: unknown, headers: Headers): Incoming | { challenge: string } | null;
  /** The JSON bodies that carry an answer, in order. */
  compose(answer: Answer, destination: Destination): object[];
  /** `id` is the same on every attempt. Throws a `SendError` or an `OutboundError`. */
  send(env: Env, link: Link, body: object, id: string): Promise<void>;
}

/** A service's refusal. The message is safe to show. */
export class SendError extends Error {
  readonly retryable: boolean;
  readonly retryAfterSeconds: number | undefined;

  constructor(message: string, retryable: boolean, retryAfterSeconds?: number) {
    super(message.slice(0, 300));
    this.retryable = retryable;
    this.retryAfterSeconds = retryAfterSeconds;
  }
}

export function badSignature(why: string): ApiError {
  return new ApiError("unauthenticated", `The request's signature was not accepted: ${why}`);
}

export interface Posted {
  status: number;
  /** The status says that the same request may succeed later. */
  transient: boolean;
  retryAfterSeconds: number | undefined;
  json: unknown;
}

export async function postJson(
  env: Env,
  url: string,
  body: string,
  { headers, secrets }: Pick<OutboundRequest, "headers" | "secrets">,
): Promise<Posted> {
  const reply = await outbound(env, url, {
    method: "POST",
    headers: { "content-type": "application/json; charset=utf-8", ...headers },
    body,
    secrets,
    timeoutMs: TIMEOUT_MS,
    maxBytes: REPLY_BYTES,
    // A redirected POST may arrive as a GET, whose 200 would pass for a delivery.
    check: (next) => (next.href === new URL(url).href ? null : "is another one, and a reply is not sent on"),
  });
  const { status } = reply;
  return {
    status,
    transient: status === 408 || status === 429 || status >= 500,
    retryAfterSeconds: Number(reply.headers.get("retry-after")) || undefined,
    json: parseJson(await reply.text()),
  };
}
