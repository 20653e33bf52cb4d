import type * as z from "zod";
import { type Caller, findMembership } from "../access/caller.ts";
import type { Connection, CredentialWatch } from "../access/connections.ts";
import { ApiError } from "../platform/errors.ts";
import { decodeFrame, encodeFrame, failureMessage, type Message, POLICY_VIOLATION } from "./frames.ts";
import { LIMITS } from "./limits.ts";
import { type Attachment, INVALID_TOKEN, Peer, WINDOW_MS } from "./peer.ts";
import { type Headcount, Listing, type RoomBinding } from "./presence.ts";
import type { Ticket } from "./upgrade.ts";

export interface SocketOptions<State> {
  /** The object's own binding, by which `/ws/stats` calls its `census`. */
  binding: RoomBinding | "HUB";
  /** Left out where sockets have no credential. */
  watch?: CredentialWatch;
  /** Must make the object's alarm ring by `time`, and call `expire` then. */
  wakeAt?(time: number): void;
  /** A rule beyond membership of the workspace, asked again whenever the caller's rights change. */
  allows?(peer: Peer<State>, caller: Caller): boolean;
  /** Called once for each socket, however it ended, when it is no longer among `peers()`. */
  onLeave?(peer: Peer<State>): void;
  maxBytes?: number;
}

/** The hibernating sockets of one object, with the rules that all of Edgewise's sockets share. */
export class Sockets<State> {
  readonly #ctx: DurableObjectState;
  readonly #options: SocketOptions<State>;
  readonly #listing: Listing | undefined;
  #loaded: Map<WebSocket, Peer<State>> | undefined;

  constructor(ctx: DurableObjectState, env: Env, options: SocketOptions<State>) {
    this.#ctx = ctx;
    this.#options = options;
    // A Hub needs no listing: it is found by its name.
    this.#listing = options.binding === "HUB" ? undefined : new Listing(ctx, env, options.binding);
    options.watch?.includeSockets(() => this.peers().flatMap((peer) => this.#connection(peer) ?? []));
  }

  /** `greet` runs before anything else can be sent to the socket. */
  async accept(ticket: Ticket<State>, greet: (peer: Peer<State>) => void): Promise<Response> {
    if (this.#peers.size >= LIMITS.socketsPerRoom) {
      throw new ApiError("rate_limited", `There are already ${LIMITS.socketsPerRoom} sockets here.`);
    }
    const { 0: client, 1: server } = new WebSocketPair();
    const attachment = { ...ticket, expiresAt: ticket.credential?.expiresAt ?? null };
    const peer = this.#adopt(server, attachment);
    this.#ctx.acceptWebSocket(server);
    server.serializeAttachment(attachment);
    try {
      greet(peer);
    } catch (error) {
      peer.close(1011, "The connection failed");
      throw error;
    }
    const connection = this.#connection(peer);
    await Promise.all([connection && this.#options.watch?.verify(connection), this.#listing?.enter(peer.workspaceId)]);
    return new Response(null, { status: 101, webSocket: client });
  }

  /** Handles one frame. Whatever is wrong with it, or is thrown by `handle`, becomes an `error` message. */
  async receive<Schema extends z.ZodType>(
    socket: WebSocket,
    frame: string | ArrayBuffer,
    schema: Schema,
    handle: (peer: Peer<State>, message: z.output<Schema>) => void | Promise<void>,
  ): Promise<void> {
    const peer = this.#peers.get(socket);
    if (!peer || peer.closeIfExpired()) return;
    const frames = peer.countFrame();
    if (frames > LIMITS.framesBeforeClose) return peer.close(POLICY_VIOLATION, "Too many messages");
    try {
      if (frames > LIMITS.framesPerWindow) {
        const seconds = WINDOW_MS / 1000;
        throw new ApiError("rate_limited", `A socket may send ${LIMITS.framesPerWindow} messages in ${seconds} s.`, {
          retryAfterSeconds: seconds,
        });
      }
      const message = decodeFrame(frame, schema, this.#options.maxBytes ?? LIMITS.frameBytes);
      if (message === "ping") peer.send({ type: "pong" });
      else await handle(peer, message);
    } catch (error) {
      peer.send(failureMessage(error));
    }
  }

  /** A visitor's socket opens in no workspace. Call this once its first message has named one. */
  async settleIn(workspaceId: string): Promise<void> {
    const unsettled = this.peers().filter((peer) => peer.workspaceId === null);
    for (const peer of unsettled) peer.setWorkspace(workspaceId);
    if (unsettled.length > 0) await this.#listing?.enter(workspaceId);
  }

  /** For `webSocketClose` and `webSocketError`. */
  left(socket: WebSocket): void {
    const attachment = socket.deserializeAttachment() as Attachment<State> | null;
    if (!attachment || attachment.gone) return;
    (this.#peers.get(socket) ?? this.#adopt(socket, attachment)).close(1000, "");
  }

  peerOf(socket: WebSocket): Peer<State> | undefined {
    return this.#peers.get(socket);
  }

  peers(): Peer<State>[] {
    return [...this.#peers.values()].filter((peer) => peer.open);
  }

  broadcast(message: Message, to: (peer: Peer<State>) => boolean = () => true): void {
    if (this.#peers.size === 0) return;
    const text = encodeFrame(message);
    for (const peer of this.#peers.values()) if (to(peer)) peer.sendText(text);
  }

  /** For the alarm: closes the sockets whose credential has run out, and asks to be woken for the next. */
  expire(): void {
    const next = this.peers().reduce(
      (soonest, peer) => (peer.closeIfExpired() ? soonest : Math.min(soonest, peer.expiresAt ?? Infinity)),
      Infinity,
    );
    if (next !== Infinity) this.#options.wakeAt?.(next);
  }

  closeAll(reason: string, code = POLICY_VIOLATION): void {
    for (const peer of this.peers()) peer.close(code, reason);
  }

  /** Who is connected right now. Read from the sockets themselves, so no restart can leave it wrong. */
  census(): Headcount[] {
    const counts = new Map<string, Headcount>();
    for (const { room, userId } of this.peers()) {
      const key = `${userId} ${room.name}`;
      counts.set(key, { room, userId, sockets: (counts.get(key)?.sockets ?? 0) + 1 });
    }
    if (counts.size === 0) this.#listing?.forget();
    return [...counts.values()];
  }

  /** Attachments are read once for each wake, not once for each broadcast. */
  get #peers(): Map<WebSocket, Peer<State>> {
    if (!this.#loaded) {
      this.#loaded = new Map();
      for (const socket of this.#ctx.getWebSockets()) {
        const attachment = socket.deserializeAttachment() as Attachment<State> | null;
        if (attachment && !attachment.gone) this.#adopt(socket, attachment);
      }
    }
    return this.#loaded;
  }

  #adopt(socket: WebSocket, attachment: Attachment<State>): Peer<State> {
    const peer = new Peer(socket, attachment, () => {
      this.#peers.delete(socket);
      if (peer.credential) this.#options.watch?.release(peer.credential);
      if (this.#peers.size === 0) this.#listing?.leave(peer.workspaceId);
      this.#options.onLeave?.(peer);
    });
    this.#peers.set(socket, peer);
    return peer;
  }

  #connection(peer: Peer<State>): Connection | null {
    const { credential, workspaceId } = peer;
    if (!credential) return null;
    return {
      credential,
      allows: (caller) =>
        (workspaceId === null || findMembership(caller, workspaceId) !== undefined) &&
        (this.#options.allows?.(peer, caller) ?? true),
      expiresAt: (time) => {
        if (!peer.open) return;
        peer.setExpiry(time);
        if (time !== null) this.#options.wakeAt?.(time);
      },
      end: () => peer.close(POLICY_VIOLATION, INVALID_TOKEN),
    };
  }
}
