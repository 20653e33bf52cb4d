import { type Caller, can, findMembership } from "../../access/caller.ts";
import { ApiError } from "../../platform/errors.ts";
import { failureMessage, POLICY_VIOLATION } from "../../realtime/frames.ts";
import { Sockets } from "../../realtime/sockets.ts";
import type { Ticket } from "../../realtime/upgrade.ts";
import type { LoggedEvent } from "../../runs/events.ts";
import type { RunRecord } from "../../runs/store.ts";
import type { Address } from "../address.ts";
import type { Conversation } from "../conversation.ts";
import { eventsExpired } from "../event-stream.ts";
import { LIMITS } from "../limits.ts";
import { Line } from "../line.ts";
import { mayOpen, participantOf, requireOpen } from "../participant.ts";
import { type TurnInput, textOf } from "../turn.ts";
import { Command } from "./commands.ts";
import { dispatch } from "./dispatch.ts";
import { type Frames, RunFrames } from "./run-frames.ts";
import { type Seat, type SeatState, show } from "./seat.ts";

/** `address` is how a member reaches the session. A visitor has none. */
export type ChatTicket = Ticket<SeatState & { address?: Address }>;

/** The sockets on one session. Each sees every run, wherever it was begun. */
export class Room {
  readonly sockets: Sockets<SeatState>;
  /** When the next socket's credential runs out. */
  expiryAt: number | null = null;
  readonly #ctx: DurableObjectState;
  readonly #env: Env;
  readonly #chat: Conversation;
  readonly #commands = new Line();
  #live: RunFrames | undefined;

  constructor(ctx: DurableObjectState, env: Env, chat: Conversation) {
    this.#ctx = ctx;
    this.#env = env;
    this.#chat = chat;
    this.sockets = new Sockets(ctx, env, {
      binding: "SESSION",
      watch: chat.host.watch,
      maxBytes: LIMITS.chatFrameBytes,
      allows: (seat, caller) => this.#allows(seat, caller),
      wakeAt: (time) => {
        this.expiryAt = Math.min(time, this.expiryAt ?? time);
        chat.host.schedule();
      },
      onLeave: (seat) => this.#left(seat),
    });
  }

  async join({ state: { address, ...state }, ...ticket }: ChatTicket): Promise<Response> {
    const chat = this.#chat;
    if (address) await chat.inOrder(() => this.#enter(address));
    const session = chat.listing.row;
    const workspaceId = session?.workspaceId ?? ticket.workspaceId;
    const room = { ...ticket.room, secret: session?.shared ? undefined : ("chats" as const) };
    return this.sockets.accept({ ...ticket, workspaceId, room, state }, (seat) => {
      seat.send({ type: "connected", session_id: state.sessionId, user_id: seat.userId });
      this.#catchUp(seat);
    });
  }

  receive(socket: WebSocket, frame: string | ArrayBuffer): Promise<void> {
    return this.sockets.receive(socket, frame, Command, async (seat, command) => {
      if (command.type === "typing") {
        this.sockets.broadcast({ type: "typing", user_id: seat.userId }, (other) => other !== seat);
      } else await this.#commands.run(() => dispatch(this.#ctx, this.#env, this.#chat, seat, command));
    });
  }

  started(run: RunRecord<TurnInput>): void {
    if (this.#chat.listing.row?.kind === "visitor")
      this.#ctx.waitUntil(this.sockets.settleIn(run.input.scope.workspaceId));
    this.#live = framesOf(run);
    this.#broadcast(this.#live.start(questionOf(run)));
  }

  committed(run: RunRecord<TurnInput>, events: LoggedEvent[]): void {
    if (this.sockets.peers().length === 0) return;
    const before = (events[0]?.id ?? 0) - 1;
    // After an eviction, or while nobody was listening, the count of the text has to be made up from the log.
    if (this.#live?.position !== before) {
      this.#live = framesOf(run);
      for (const event of this.#chat.host.events(run)) if (event.id <= before) this.#live.next(event);
    }
    for (const event of events) this.#broadcast(this.#live.next(event));
  }

  /** For the alarm, and for a wake. */
  expire(): void {
    this.expiryAt = null;
    this.sockets.expire();
  }

  /** Closes the sockets of those who may no longer open the session. */
  async enforce(): Promise<void> {
    const seats = this.sockets.peers();
    await Promise.all(
      seats.map(async (seat) => {
        const caller = seat.credential && (await this.#chat.host.watch.caller(seat.credential));
        if (caller && !this.#allows(seat, caller)) seat.close(POLICY_VIOLATION, "This session is no longer shared.");
      }),
    );
  }

  /** A name that is new is taken at once, so that others who join by it find the same session. */
  async #enter(address: Address): Promise<void> {
    const chat = this.#chat;
    if (chat.listing.row) return requireOpen(chat.listing.row, address.sender);
    chat.save({ ...chat.newRow(address), shared: address.sender.keyId === null });
    await chat.listing.sync();
  }

  #allows(seat: Seat, caller: Caller): boolean {
    const session = this.#chat.listing.row;
    const workspace = findMembership(caller, seat.workspaceId ?? "");
    if (!session || !workspace || !mayOpen(session, participantOf(caller, workspace))) return false;
    return can(caller, workspace, "chats:read") || can(caller, workspace, "chats:run");
  }

  /** Sends what followed `last_event_id` or, failing that, the run in progress from its start. */
  #catchUp(seat: Seat): void {
    const { host } = this.#chat;
    const inProgress = (host.unfinished[0]?.startId ?? host.lastEventId + 1) - 1;
    try {
      this.#replay(seat, seat.state.after ?? inProgress);
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      seat.send(failureMessage(error));
      this.#replay(seat, inProgress);
    }
  }

  #replay(seat: Seat, after: number): void {
    const { host } = this.#chat;
    if (after > host.lastEventId) throw new ApiError("invalid", "last_event_id is past this session's last event.");
    for (let cursor = after; cursor < host.lastEventId && seat.open; ) {
      const run = host.runAt(cursor + 1, eventsExpired(seat.state.sessionId));
      if (!run) return;
      const frames = framesOf(run);
      if (frames.position > cursor) show(seat, frames.start(questionOf(run)));
      for (const event of host.events(run)) {
        const next = frames.next(event);
        if (event.id > cursor) show(seat, next);
      }
      cursor = frames.position;
    }
  }

  #broadcast({ member, visitor }: Frames): void {
    if (member) this.sockets.broadcast(member, (seat) => seat.credential !== null);
    if (visitor && this.#chat.listing.row?.kind === "visitor") {
      this.sockets.broadcast(visitor, (seat) => seat.credential === null);
    }
  }

  /** A person with a second tab open has not left. */
  #left({ userId }: Seat): void {
    if (this.sockets.peers().some((other) => other.userId === userId)) return;
    this.sockets.broadcast({ type: "user_disconnected", user_id: userId });
  }
}

function framesOf({ id, input, startId, startedAt }: RunRecord<TurnInput>): RunFrames {
  return new RunFrames({ chatId: input.sessionId, messageId: id, startId: startId ?? 0, startedAt: startedAt ?? 0 });
}

function questionOf({ input }: RunRecord<TurnInput>): { content: string; user_id: string | null } {
  return { content: textOf(input.content), user_id: input.scope.userId };
}
