import type { Credential } from "../access/credential.ts";
import { encodeFrame, errorMessage, type Message, POLICY_VIOLATION, sendOrDrop } from "./frames.ts";
import type { Room, Ticket } from "./upgrade.ts";

export const INVALID_TOKEN = "Invalid token";

/** An object hibernates only after this long without a frame, so a count kept in memory is never lost early. */
export const WINDOW_MS = 10_000;

/** Stored with the socket, and so all that is known of it after hibernation. */
export interface Attachment<State> extends Ticket<State> {
  expiresAt: number | null;
  /** Set once its leaving has been announced: the platform goes on listing a socket while it closes. */
  gone?: true;
}

/** One client's socket. */
export class Peer<State> {
  readonly credential: Credential | null;
  readonly userId: string | null;
  readonly room: Room;
  readonly #socket: WebSocket;
  readonly #onLeave: (peer: Peer<State>) => void;
  #attachment: Attachment<State>;
  #window = { until: 0, frames: 0 };

  constructor(socket: WebSocket, attachment: Attachment<State>, onLeave: (peer: Peer<State>) => void) {
    this.credential = attachment.credential;
    this.userId = attachment.userId;
    this.room = attachment.room;
    this.#socket = socket;
    this.#attachment = attachment;
    this.#onLeave = onLeave;
  }

  get workspaceId(): string | null {
    return this.#attachment.workspaceId;
  }

  get state(): Readonly<State> {
    return this.#attachment.state;
  }

  get expiresAt(): number | null {
    return this.#attachment.expiresAt;
  }

  get open(): boolean {
    return !this.#attachment.gone && this.#socket.readyState === WebSocket.OPEN;
  }

  /** Changes `state` so that it survives hibernation. */
  save(patch: Partial<State>): void {
    this.#attach({ state: { ...this.#attachment.state, ...patch } });
  }

  setWorkspace(workspaceId: string): void {
    this.#attach({ workspaceId });
  }

  setExpiry(expiresAt: number | null): void {
    if (expiresAt !== this.expiresAt) this.#attach({ expiresAt });
  }

  /** An alarm can ring late, so this is also checked before each frame in or out. */
  closeIfExpired(): boolean {
    const expired = this.expiresAt !== null && this.expiresAt <= Date.now();
    if (expired) this.close(POLICY_VIOLATION, INVALID_TOKEN);
    return expired;
  }

  /** Counts a frame, and returns how many this window has seen. */
  countFrame(): number {
    const now = Date.now();
    if (now >= this.#window.until) this.#window = { until: now + WINDOW_MS, frames: 0 };
    return ++this.#window.frames;
  }

  /** Adds a `timestamp`, unless the message has one. */
  send(message: Message): void {
    this.sendText(encodeFrame(message));
  }

  sendText(text: string): void {
    if (this.#attachment.gone || this.closeIfExpired()) return;
    sendOrDrop(this.#socket, text, (code, reason) => this.close(code, reason));
  }

  /** Sends an `error` message. The socket stays open. */
  fail(code: string, message: string): void {
    this.send(errorMessage(code, message));
  }

  close(code: number, reason: string): void {
    if (this.#attachment.gone) return;
    this.#attach({ gone: true });
    try {
      this.#socket.close(code, reason);
    } catch {
      // The client closed it first.
    }
    this.#onLeave(this);
  }

  #attach(patch: Partial<Attachment<State>>): void {
    this.#attachment = { ...this.#attachment, ...patch };
    this.#socket.serializeAttachment(this.#attachment);
  }
}
