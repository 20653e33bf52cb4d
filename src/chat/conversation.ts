import { authoredBy } from "../access/caller.ts";
import type { TurnResult } from "../agent/respond.ts";
import { ApiError, notFound } from "../platform/errors.ts";
import type { Page } from "../platform/pages.ts";
import { RunHost } from "../runs/host.ts";
import type { RunOwner } from "../runs/owner.ts";
import { RUN_TABLES } from "../runs/store.ts";
import { purgeSessionExecutions } from "../workflow/purge.ts";
import type { Address } from "./address.ts";
import { LIMITS } from "./limits.ts";
import { Line } from "./line.ts";
import { Listing } from "./listing.ts";
import { MESSAGE_TABLES, type MessageRecord, Messages, presentMessage } from "./messages.ts";
import { type Participant, requireOpen } from "./participant.ts";
import { type ChatSessionDetail, presentSession, type StoredMessage } from "./schemas.ts";
import type { SessionRow } from "./tables.ts";
import { type TurnInput, Turns } from "./turn.ts";

export interface MessageQuery {
  cursor?: string;
  limit: number;
  order: "asc" | "desc";
}

/** Whoever else lives in the object, and follows its runs. */
export type Audience = Pick<Required<RunOwner<TurnInput, TurnResult>>, "started" | "committed" | "dueAt"> & {
  erased(reason: string): void;
};

/** One session: its record, its messages and the host of its runs. */
export class Conversation {
  readonly listing: Listing;
  readonly messages: Messages;
  readonly turns: Turns;
  readonly host: RunHost<TurnInput, TurnResult>;
  readonly #env: Env;
  readonly #audience: Audience;
  readonly #changes = new Line();

  constructor(ctx: DurableObjectState, env: Env, audience: Audience) {
    this.#env = env;
    this.#audience = audience;
    this.listing = new Listing(ctx, env);
    this.messages = new Messages(ctx.storage.sql);
    this.turns = new Turns(ctx, env, this.messages);
    this.host = new RunHost(ctx, env, {
      kind: "chat",
      schema: [RUN_TABLES, MESSAGE_TABLES],
      retentionMs: LIMITS.eventRetentionMinutes * 60_000,
      execute: (run, input) => this.turns.execute(run, input, () => this.host.text),
      finish: (run, ending) => {
        this.listing.syncSoon(false);
        return this.turns.finish(run, ending);
      },
      started: audience.started,
      committed: audience.committed,
      dueAt: () => {
        const expiresAt = this.host.unfinished.length > 0 ? null : this.listing.expiresAt;
        const times = [this.listing.syncAt, expiresAt, audience.dueAt()].filter((time) => time !== null);
        return times.length > 0 ? Math.min(...times) : null;
      },
    });
  }

  /** Changes wait on D1 and on Gates, so they take turns: messages keep their order, and checks stay true. */
  inOrder<Result>(change: () => Result | Promise<Result>): Promise<Result> {
    return this.#changes.run(change);
  }

  /** The session, if the participant may open it. */
  open(participant: Participant): SessionRow {
    const session = this.listing.row;
    if (!session) throw notFound("Session");
    requireOpen(session, participant);
    return session;
  }

  newRow({
    key,
    sessionId,
    workspaceId,
    kind,
    sender,
    application,
  }: Address): Omit<SessionRow, "updatedAt" | "revision"> {
    const place = { key, id: sessionId, workspaceId, applicationId: application?.id ?? null, kind };
    return { ...place, ...authoredBy(sender), title: null, shared: false, createdAt: Date.now() };
  }

  save(fields: Omit<SessionRow, "updatedAt" | "revision">): SessionRow {
    if (this.listing.doomed) throw new ApiError("conflict", "This session is being deleted. Try again in a moment.");
    this.host.createTables();
    const row = this.listing.save(fields);
    this.host.schedule();
    return row;
  }

  /** Cancels the active run, or the one that writes `messageId`. Gives its id, or null if there was none. */
  async cancel(participant: Participant, messageId?: string): Promise<string | null> {
    // In line, so that a cancel cannot overtake the message that it was sent after.
    const run = await this.inOrder(() => {
      this.open(participant);
      return this.host.unfinished.find(({ id }) => messageId === undefined || id === messageId);
    });
    if (run) await this.cancelRun(run.id);
    return run?.id ?? null;
  }

  async cancelRun(runId: string): Promise<void> {
    const run = this.host.unfinished.find(({ id }) => id === runId);
    if (!run) return;
    this.host.cancel(run);
    if (run.state !== "queued") await this.host.settled(run);
  }

  /** Frees everything that the session has stored. */
  async erase(): Promise<void> {
    const key = this.listing.doom();
    this.host.schedule();
    if (key && this.turns.ranWorkflows) await purgeSessionExecutions(this.#env, key);
    await this.listing.remove();
    const reason = "This session has been deleted.";
    this.#audience.erased(reason);
    await this.host.destroy(reason);
  }

  describe(session: SessionRow): ChatSessionDetail {
    const [active, ...queued] = this.host.unfinished;
    const busy = active?.state === "waiting" ? "waiting" : "running";
    return {
      ...presentSession(session),
      message_count: this.messages.count,
      status: active ? busy : "idle",
      queued_messages: queued.length,
      input_requests: this.host.requests,
    };
  }

  page({ cursor, limit, order }: MessageQuery): Page<StoredMessage> {
    const { items, more } = this.messages.page(cursor, limit, order);
    return { items: items.map((item) => this.present(item)), next_cursor: (more && items.at(-1)?.id) || null };
  }

  /** A reply that is still being written takes its text and its status from the run. */
  present(record: MessageRecord): StoredMessage {
    const run = this.host.unfinished.find(({ id }) => id === record.id);
    if (!run) return presentMessage(record);
    return { ...presentMessage(record), status: run.state, content: run.state === "queued" ? "" : this.host.text };
  }
}
