import { DurableObject } from "cloudflare:workers";
import * as z from "zod";
import { findMembership, requireGrant } from "../access/caller.ts";
import { CredentialWatch } from "../access/connections.ts";
import type { Subject } from "../access/credential.ts";
import type { Page } from "../platform/pages.ts";
import { type Census, Directory } from "./directory.ts";
import { POLICY_VIOLATION } from "./frames.ts";
import { Inbox, type InboxQuery, type NewNotification, type Notification } from "./inbox.ts";
import { INVALID_TOKEN, type Peer } from "./peer.ts";
import type { RoomAddress } from "./presence.ts";
import { Sockets } from "./sockets.ts";
import { answerUpgrade } from "./upgrade.ts";
import { audibleTo, Broadcast, type HubState, RESOURCE_OF, type WorkspaceEvent } from "./workspace-events.ts";

/** How often the directory is cleared of objects that lost their sockets without a word. */
const TIDY_MS = 86_400_000;

const OnlyPing = z.object({ type: z.literal("ping") });

/** One for each workspace (presence, broadcasts, where its sockets are) and one for each user (notifications). */
export class Hub extends DurableObject<Env> {
  readonly #inbox = new Inbox(this.ctx.storage);
  readonly #directory = new Directory(this.ctx.storage, this.env);
  readonly #watch = new CredentialWatch(this.ctx, this.env, "HUB");
  readonly #sockets: Sockets<HubState> = new Sockets<HubState>(this.ctx, this.env, {
    binding: "HUB",
    watch: this.#watch,
    wakeAt: (time) => this.ctx.waitUntil(this.#wakeAt(time)),
    allows: (peer, caller) => {
      if (!peer.workspaceId) return true;
      peer.save({ hears: audibleTo(caller, peer.workspaceId) });
      return peer.state.hears.length > 0;
    },
    onLeave: (peer) => this.#announce("user_left", peer),
  });

  override fetch(request: Request): Promise<Response> {
    return answerUpgrade<HubState>(request, (ticket) =>
      this.#sockets.accept(ticket, (peer) => {
        const { userId, workspaceId } = peer;
        const online = (): unknown[] => [...new Set(this.#sockets.peers().map((other) => other.userId))];
        const about = workspaceId
          ? { workspace_id: workspaceId, online_user_ids: online() }
          : { unread_count: this.#inbox.unreadCount() };
        peer.send({ type: "connected", user_id: userId, ...about });
        this.#announce("user_joined", peer);
      }),
    );
  }

  override webSocketMessage(socket: WebSocket, frame: string | ArrayBuffer): Promise<void> {
    if (!this.#sockets.peerOf(socket)?.workspaceId) return this.#sockets.receive(socket, frame, OnlyPing, () => {});
    return this.#sockets.receive(socket, frame, Broadcast, (peer, event) => this.#relay(peer, event));
  }

  override webSocketClose(socket: WebSocket): void {
    this.#sockets.left(socket);
  }

  override webSocketError(socket: WebSocket): void {
    this.#sockets.left(socket);
  }

  override async alarm(): Promise<void> {
    this.#sockets.expire();
    const { headcounts, complete } = await this.#directory.census();
    if (headcounts.length > 0 || !complete) await this.#wakeAt(Date.now() + TIDY_MS);
  }

  credentialChanged(subject: Subject): Promise<boolean> {
    return this.#watch.changed(subject);
  }

  publish(event: WorkspaceEvent): void {
    this.#sockets.broadcast({ ...event, source: "server" }, (peer) => peer.state.hears.includes(event.type));
  }

  async setListed(address: RoomAddress, listed: boolean): Promise<void> {
    if (!listed) return this.#directory.remove(address);
    this.#directory.add(address);
    await this.#wakeAt(Date.now() + TIDY_MS);
  }

  /** This Hub's own sockets, and those of every object in its directory. */
  async census(): Promise<Census> {
    const { headcounts, complete } = await this.#directory.census();
    return { headcounts: [...this.#sockets.census(), ...headcounts], complete };
  }

  notify(draft: NewNotification): void {
    const notification = this.#inbox.add(draft);
    if (notification) this.#sockets.broadcast({ type: "notification", notification });
  }

  listNotifications(query: InboxQuery): Page<Notification> & { unread_count: number } {
    return { ...this.#inbox.list(query), unread_count: this.#inbox.unreadCount() };
  }

  markRead(id: string): Notification | null {
    return this.#inbox.markRead(id);
  }

  markAllRead(): number {
    return this.#inbox.markAllRead();
  }

  async purge(): Promise<void> {
    this.#sockets.closeAll("The workspace was deleted");
    await this.ctx.storage.deleteAll();
  }

  /** A user's second tab is not a second arrival, and closing it is not leaving. */
  #announce(type: "user_joined" | "user_left", peer: Peer<HubState>): void {
    if (peer.workspaceId === null) return;
    if (this.#sockets.peers().some((other) => other !== peer && other.userId === peer.userId)) return;
    this.#sockets.broadcast({ type, user_id: peer.userId, workspace_id: peer.workspaceId }, (other) => other !== peer);
  }

  async #relay(peer: Peer<HubState>, event: WorkspaceEvent): Promise<void> {
    const caller = peer.credential && (await this.#watch.caller(peer.credential));
    const workspace = caller && findMembership(caller, peer.workspaceId ?? "");
    if (!caller || !workspace) return peer.close(POLICY_VIOLATION, INVALID_TOKEN);
    requireGrant(caller, workspace, `${RESOURCE_OF[event.type]}:update`);
    this.#sockets.broadcast(
      { ...event, user_id: peer.userId, workspace_id: workspace.id, source: "client", timestamp: undefined },
      (other) => other !== peer && other.state.hears.includes(event.type),
    );
  }

  async #wakeAt(time: number): Promise<void> {
    const current = await this.ctx.storage.getAlarm();
    if (current === null || time < current) await this.ctx.storage.setAlarm(time);
  }
}
