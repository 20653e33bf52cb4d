import { DurableObject } from "cloudflare:workers";
import type { Subject } from "../access/credential.ts";
import { ApiError, notFound } from "../platform/errors.ts";
import type { Page } from "../platform/pages.ts";
import type { Headcount } from "../realtime/presence.ts";
import { answerUpgrade } from "../realtime/upgrade.ts";
import type { OpenRequest } from "../runs/journal.ts";
import type { Answer } from "../runs/run.ts";
import type { Address } from "./address.ts";
import { answerRequest } from "./answers.ts";
import { Conversation, type MessageQuery } from "./conversation.ts";
import { answerStreamRequest } from "./event-stream.ts";
import { type Message, takeMessage } from "./intake.ts";
import { type Participant, requireOwn } from "./participant.ts";
import type { ChatReply, ChatSessionDetail, StoredMessage } from "./schemas.ts";
import { type ChatTicket, Room } from "./socket/room.ts";
import { exportPage, type ImportOutcome, importPage, type SessionPage } from "./transfer.ts";
import { NO_USAGE } from "./turn.ts";

export interface SessionSettings {
  title?: string | null;
  shared?: boolean;
}

/** One for each conversation. A run lives here and not in a request, so it goes on when its client leaves. */
export class Session extends DurableObject<Env> {
  readonly #chat: Conversation = new Conversation(this.ctx, this.env, {
    started: (run) => this.#room.started(run),
    committed: (run, events) => this.#room.committed(run, events),
    dueAt: () => this.#room.expiryAt,
    erased: (reason) => this.#room.sockets.closeAll(reason),
  });
  readonly #room = new Room(this.ctx, this.env, this.#chat);

  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env);
    this.#chat.host.wake();
    this.#room.expire();
  }

  create(address: Address, { title = null, shared = false }: SessionSettings): Promise<ChatSessionDetail> {
    return this.#chat.inOrder(() => {
      if (this.#chat.listing.row) throw new ApiError("conflict", "A session with this id already exists.");
      return this.#change({ ...this.#chat.newRow(address), title, shared });
    });
  }

  describe(participant: Participant): ChatSessionDetail {
    return this.#chat.describe(this.#chat.open(participant));
  }

  update(participant: Participant, settings: SessionSettings): Promise<ChatSessionDetail> {
    return this.#chat.inOrder(async () => {
      const session = this.#chat.open(participant);
      requireOwn(session, participant);
      const changed = await this.#change({ ...session, ...settings });
      if (session.shared && !changed.shared) await this.#room.enforce();
      return changed;
    });
  }

  /** Without an admin's rights, a key deletes only what it made itself. */
  remove(participant: Participant): Promise<void> {
    return this.#chat.inOrder(() => {
      const session = this.#chat.open(participant);
      requireOwn(session, participant);
      if (participant.keyId && !participant.admin && session.createdByKey !== participant.keyId) {
        throw new ApiError("forbidden", "This API key can delete only the sessions that it made.");
      }
      return this.#chat.erase();
    });
  }

  purge(): Promise<void> {
    return this.#chat.inOrder(() => this.#chat.erase());
  }

  messages(participant: Participant, query: MessageQuery, applicationId?: string): Page<StoredMessage> {
    const session = this.#chat.open(participant);
    if (applicationId && session.applicationId && session.applicationId !== applicationId) throw notFound("Session");
    return this.#chat.page(query);
  }

  /** Answers when the turn has ended, or as soon as it, or one before it, needs a person. */
  async send(address: Address, message: Message): Promise<ChatReply & Pick<StoredMessage, "error">> {
    const { host, messages } = this.#chat;
    const id = await this.#chat.inOrder(() => takeMessage(this.env, this.#chat, address, message));
    const run = host.unfinished.find((unfinished) => unfinished.id === id);
    if (run) await host.settled(run, () => host.requests.length > 0);
    const record = this.#chat.listing.row && messages.find(id);
    if (!record) throw new ApiError("not_found", "This session has been deleted.");
    const { status, content, sources, usage, cost_usd, error, finish_reason } = this.#chat.present(record);
    return {
      ...{ session_id: address.sessionId, message_id: id, status, finish_reason, content, sources, cost_usd, error },
      usage: usage ?? NO_USAGE,
      suggested_questions: record.details.questions,
      input_requests: record.status === null ? host.requests : undefined,
    };
  }

  cancel(participant: Participant, messageId?: string): Promise<string | null> {
    return this.#chat.cancel(participant, messageId);
  }

  answer(participant: Participant, requestId: string, values: Answer["values"]): void {
    answerRequest(this.#chat, participant, requestId, values);
  }

  /** This and the next three serve a workflow application's executions, whose routes check access themselves. */
  cancelRun(runId: string): Promise<void> {
    return this.#chat.cancelRun(runId);
  }

  requestsOf(runId: string): OpenRequest[] {
    return this.#chat.host.unfinished[0]?.id === runId ? this.#chat.host.requests : [];
  }

  hasRun(runId: string): boolean {
    return this.#chat.host.unfinished.some(({ id }) => id === runId);
  }

  answerRun(runId: string, requestId: string, answer: Answer): "accepted" | "closed" | "unknown" {
    return this.#chat.host.unfinished[0]?.id === runId ? this.#chat.host.answer(requestId, answer) : "unknown";
  }

  exportPage(cursor?: string): ReturnType<typeof exportPage> {
    return exportPage(this.#chat, cursor);
  }

  importPage(page: SessionPage): Promise<ImportOutcome> {
    return this.#chat.inOrder(() => importPage(this.#chat, page));
  }

  inUse(): boolean {
    return this.#chat.listing.row !== undefined || this.#room.sockets.peers().length > 0;
  }

  census(): Headcount[] {
    return this.#room.sockets.census();
  }

  credentialChanged(subject: Subject): Promise<boolean> {
    return this.#chat.host.streams.credentialChanged(subject);
  }

  /** Streams come this way, since a fetch passes bytes along more cheaply than a method call does. */
  override fetch(request: Request): Promise<Response> {
    if (request.method === "POST") return answerStreamRequest(this.env, this.#chat, request);
    return answerUpgrade<ChatTicket["state"]>(request, (ticket) => this.#room.join(ticket));
  }

  override webSocketMessage(socket: WebSocket, frame: string | ArrayBuffer): Promise<void> {
    return this.#room.receive(socket, frame);
  }

  override webSocketClose(socket: WebSocket): void {
    this.#room.sockets.left(socket);
  }

  override webSocketError(socket: WebSocket): void {
    this.#room.sockets.left(socket);
  }

  override async alarm(): Promise<void> {
    const { host, listing } = this.#chat;
    this.#room.expiryAt = null;
    host.alarm();
    this.#room.expire();
    await listing.catchUp();
    await this.#chat.inOrder(async () => {
      const expired = (listing.expiresAt ?? Number.POSITIVE_INFINITY) <= Date.now() && host.unfinished.length === 0;
      if (listing.doomed || expired) await this.#chat.erase();
    });
  }

  async #change(fields: Parameters<Conversation["save"]>[0]): Promise<ChatSessionDetail> {
    const session = this.#chat.save(fields);
    await this.#chat.listing.sync();
    return this.#chat.describe(session);
  }
}
