import { actorOf } from "../access/caller.ts";
import { admitSpend } from "../access/spend.ts";
import { type FoundApplication, findApplication, primeModels } from "../applications/load.ts";
import { formatBytes } from "../platform/bytes.ts";
import { database } from "../platform/db.ts";
import { ApiError } from "../platform/errors.ts";
import type { ChatMessage, ContentPart, ModelRequest } from "../providers/model.ts";
import type { Address } from "./address.ts";
import type { Conversation } from "./conversation.ts";
import { LIMITS } from "./limits.ts";
import { requireOpen } from "./participant.ts";
import type { SessionRow } from "./tables.ts";
import { type TurnInput, textOf } from "./turn.ts";

const TITLE_LENGTH = 80;

export interface Message {
  content: string | ContentPart[];
  /** Used instead of the stored history, for a client that keeps its own. */
  history?: ChatMessage[];
  /** For a workflow application, beside the message. */
  inputs?: Record<string, unknown>;
  responseFormat?: ModelRequest["responseFormat"];
  /** A second message from the same sender with the same key joins the first. */
  idempotencyKey?: string;
  /** Cancels the active run first. */
  interrupt?: boolean;
  requestId?: string;
}

/** Checks a message, then stores it with its run in one commit. Gives the id of the reply, which is the run's. */
export async function takeMessage(env: Env, chat: Conversation, address: Address, message: Message): Promise<string> {
  const session = chat.listing.row;
  if (session) requireOpen(session, address.sender);
  requireSameApplication(session, address.application);
  const earlier = session && firstAttempt(chat, address, message);
  if (earlier) return earlier;
  const application = address.application ?? (await applicationOf(env, session));
  if (address.kind === "visitor" && !(application.isPublic && application.publicAccess)) throw notPublic();
  if (chat.host.unfinished.length > LIMITS.queuedMessages) {
    const full = `${LIMITS.queuedMessages} messages are already queued in this session. Wait for a reply, or cancel it.`;
    throw new ApiError("rate_limited", full, { retryAfterSeconds: 1 });
  }
  const input = turnInput(address, application, message);
  const { budget, dailyTurns } = application;
  if (budget || dailyTurns) await admitSpend(env, `app:${application.id}`, { budget, dailyTurns }, "This application");
  await primeModels(env, application);

  const text = textOf(message.content);
  const [active] = chat.host.unfinished;
  if (active && message.interrupt) chat.host.cancel(active);
  const row = session ?? chat.newRow(address);
  chat.save({ ...row, applicationId: application.id, title: row.title ?? titleOf(text) });
  const id = chat.messages.addTurn(text, address.sender.userId, retryKeyOf(address, message));
  chat.host.start(id, input);
  // A session that lists already show waits until the reply is over, so that D1 is no part of the wait for it.
  if (!session?.applicationId || session.title === null) chat.listing.syncSoon(true);
  return id;
}

/** The same for an application that is private and one that does not exist, so a visitor learns nothing. */
export function notPublic(): ApiError {
  return new ApiError("forbidden", "This application is not open to visitors. Connect with a token.");
}

export function otherApplication(): ApiError {
  return new ApiError("conflict", "This session belongs to another application. Open a new session for this one.");
}

/** The id of the reply to an earlier message with the same key. */
function firstAttempt(chat: Conversation, address: Address, message: Message): string | undefined {
  const retryKey = retryKeyOf(address, message);
  const [asked, reply] = retryKey === null ? [] : chat.messages.turnWithKey(retryKey);
  if (!asked || asked.content === textOf(message.content).toWellFormed()) return reply?.id;
  throw new ApiError("conflict", "This Idempotency-Key was already used for a different message.");
}

function retryKeyOf({ sender }: Address, { idempotencyKey }: Message): string | null {
  return idempotencyKey === undefined ? null : `${sender.keyId ?? sender.userId}:${idempotencyKey}`;
}

function requireSameApplication(session: SessionRow | undefined, named: FoundApplication | undefined): void {
  if (named && session?.applicationId && named.id !== session.applicationId) throw otherApplication();
}

async function applicationOf(env: Env, session: SessionRow | undefined): Promise<FoundApplication> {
  if (!session) throw new ApiError("not_found", "Session not found. To open a new one, also send 'application_id'.");
  if (!session.applicationId) {
    throw new ApiError("invalid", "Invalid request: 'application_id' field is required in a session's first message");
  }
  const application = await findApplication(database(env), session.applicationId);
  if (!application) throw new ApiError("not_found", "The application of this session has been deleted.");
  return application;
}

function turnInput(address: Address, application: FoundApplication, message: Message): TurnInput {
  const { workspaceId, id: applicationId, budget, config } = application;
  const { content, history, inputs, responseFormat, requestId } = message;
  const input = {
    scope: { ...actorOf(address.sender), workspaceId, applicationId, depth: 0, metered: Boolean(budget) },
    sessionId: address.sessionId,
    sessionKey: address.key,
    workflowId: application.type === "workflow" ? application.workflowId : null,
    ...{ config, content, history, inputs, responseFormat, requestId },
  };
  if (Buffer.byteLength(JSON.stringify(input)) <= LIMITS.turnBytes) return input;
  throw new ApiError("too_large", `The message exceeds the maximum limit of ${formatBytes(LIMITS.turnBytes)}`);
}

function titleOf(text: string): string {
  return text.trim().slice(0, TITLE_LENGTH).replace(/\s+/g, " ").toWellFormed();
}
