import { backoffMs } from "./backoff.ts";
import type { Transport } from "./transport.ts";

export type SocketState = "open" | "reconnecting" | "closed";

export interface SocketOptions<Incoming> {
  onMessage(message: Incoming): void;
  /** After "reconnecting", "open" is the moment to reload whatever a socket does not replay. "closed" is final. */
  onState?(state: SocketState, reason?: string): void;
}

export interface SocketRoute {
  /** The path up to the id. */
  prefix: string;
  id: string;
  /** The keep-alive frame. */
  ping: string;
  /** Message types after which the server has no more to say. */
  endsWith?: string[];
}

const PING_MS = 30_000;
const POLICY_VIOLATION = 1008;

/** A WebSocket that reconnects with a fresh token and asks for the run events that it missed. */
export class LiveSocket<Incoming, Outgoing = never> {
  readonly #transport: Transport;
  readonly #route: SocketRoute;
  readonly #options: SocketOptions<Incoming>;
  readonly #unsent: string[] = [];
  #socket: WebSocket | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #lastEventId: string | undefined;
  #id: string;
  #failures = 0;
  /** The server has spoken on this connection. A refused one opens too, so opening proves nothing. */
  #accepted = false;
  #refreshed = false;
  #closed = false;

  constructor(transport: Transport, route: SocketRoute, options: SocketOptions<Incoming>, lastEventId?: string) {
    this.#transport = transport;
    this.#route = route;
    this.#id = route.id;
    this.#options = options;
    this.#lastEventId = lastEventId;
    this.#connect();
  }

  /** Sent at once, or as soon as the socket is back. */
  send(message: Outgoing): void {
    if (this.#closed) throw new Error("This socket is closed.");
    if (this.#accepted && this.#socket?.readyState === 1) this.#socket.send(JSON.stringify(message));
    else this.#unsent.push(JSON.stringify(message));
  }

  close(reason?: string): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#drop();
    this.#options.onState?.("closed", reason);
  }

  #connect(): void {
    const { token, baseUrl, options } = this.#transport;
    const url = new URL(`${baseUrl.replace(/^http/, "ws")}${this.#route.prefix}/${encodeURIComponent(this.#id)}`);
    if (options.workspaceId) url.searchParams.set("workspace_id", options.workspaceId);
    if (token) url.searchParams.set("token", token);
    if (this.#lastEventId) url.searchParams.set("last_event_id", this.#lastEventId);
    const socket = new (options.WebSocket ?? WebSocket)(url.href);
    const whileCurrent = <Args extends unknown[]>(handle: (...args: Args) => unknown): ((...args: Args) => unknown) => {
      return (...args) => this.#socket === socket && handle(...args);
    };
    this.#socket = socket;
    this.#timer = setTimeout(() => this.#reconnect(), PING_MS);
    // A pong shows that the socket was accepted, on the routes that send no greeting.
    socket.addEventListener(
      "open",
      whileCurrent(() => socket.send(this.#route.ping)),
    );
    socket.addEventListener(
      "message",
      whileCurrent(({ data }) => this.#receive(socket, String(data))),
    );
    socket.addEventListener(
      "close",
      whileCurrent(({ code, reason }) => this.#onClose(code, reason, token)),
    );
    // Some runtimes report a failed handshake with no close event.
    socket.addEventListener(
      "error",
      whileCurrent(() => this.#reconnect()),
    );
  }

  #receive(socket: WebSocket, frame: string): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      socket.send(this.#route.ping);
      this.#timer = setTimeout(() => this.#reconnect(), PING_MS);
    }, PING_MS);
    if (!this.#accepted) {
      this.#accepted = true;
      this.#refreshed = false;
      this.#failures = 0;
      for (const unsent of this.#unsent.splice(0)) socket.send(unsent);
      this.#options.onState?.("open");
    }
    const message = frame.startsWith("{") ? JSON.parse(frame) : { type: frame };
    if (message.type === "pong") return;
    // A visitor's session gets its id from the server, and a new one once the old has expired.
    if (message.type === "connected" && message.session_id && message.session_id !== this.#id) {
      this.#id = message.session_id;
      this.#lastEventId = undefined;
    }
    // Each chat numbers its own events, and a socket can carry the turns of others.
    if (message.event_id !== undefined && message.chat_id === this.#id) this.#lastEventId = String(message.event_id);
    this.#options.onMessage(message);
    if (this.#route.endsWith?.includes(message.type)) this.close();
  }

  async #onClose(code: number, reason: string, token: string | undefined): Promise<void> {
    if (code !== POLICY_VIOLATION) return this.#reconnect();
    this.#drop();
    try {
      if (this.#refreshed || !(await this.#transport.refresh(token))) return this.close(reason);
      this.#refreshed = true;
    } catch {
      // The refresh got no answer, so the next refusal tries it again.
    }
    this.#reconnect();
  }

  #reconnect(): void {
    if (this.#closed) return;
    this.#drop();
    this.#timer = setTimeout(() => this.#connect(), backoffMs(this.#failures++));
    this.#options.onState?.("reconnecting");
  }

  #drop(): void {
    const socket = this.#socket;
    this.#socket = undefined;
    this.#accepted = false;
    clearTimeout(this.#timer);
    socket?.close(1000);
  }
}
