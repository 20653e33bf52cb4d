import { EventSourceParserStream } from "eventsource-parser/stream";
import type { Credential } from "../access/credential.ts";
import { ApiError, type ErrorKind } from "../platform/errors.ts";
import type { Failure, RunEvent } from "../runs/events.ts";
import type { Address } from "./address.ts";
import { requestStream } from "./event-stream.ts";
import type { Message } from "./intake.ts";
import type { ChatReply } from "./schemas.ts";
import { sessionAt } from "./stub.ts";

const KIND_OF: Partial<Record<string, ErrorKind>> = {
  timeout: "timeout",
  context_overflow: "unprocessable",
  limit_exceeded: "unprocessable",
  unavailable: "unavailable",
  internal_error: "internal",
} satisfies Partial<Record<Failure["code"], ErrorKind>>;

/** A run's failure, as the error of a request that waited for it. */
export function failureError({ code, message }: { code: string; message: string }): ApiError {
  // The reply will quote the id of this request.
  return new ApiError(KIND_OF[code] ?? "upstream", message.replace(/ Request ID: \S+$/, ""), { code });
}

/** Sends a message and waits for the reply. A failed run throws; one that awaits a person returns as `waiting`. */
export async function sendMessage(env: Env, address: Address, message: Message): Promise<ChatReply> {
  const { error, ...reply } = await sessionAt(env, address.key).send(address, message);
  if (error) throw failureError(error);
  return reply;
}

/** Sends a message and gives its run as server-sent events, which stop early if `credential` is revoked. */
export function streamMessage(
  env: Env,
  address: Address,
  message: Message,
  credential: Credential | null,
): Promise<Response> {
  const viewer = credential && { credential, workspaceId: address.workspaceId, grant: "chats:run" as const };
  return requestStream(env, { address, message, viewer });
}

/** The events of such a stream. Leaving the loop closes the stream; the run goes on. */
export async function* eventsOf(response: Response): AsyncGenerator<RunEvent & { id: number | null }> {
  if (!response.body) return;
  const frames = response.body.pipeThrough(new TextDecoderStream()).pipeThrough(new EventSourceParserStream());
  for await (const { id, event, data } of frames) {
    yield { id: id ? Number(id) : null, ...({ type: event, data: JSON.parse(data) } as RunEvent) };
  }
}
