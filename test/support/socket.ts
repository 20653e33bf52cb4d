import { once } from "node:events";
import { WebSocket } from "ws";

/** A `ws` client that keeps what it receives. JSON frames are parsed. */
export class Socket {
  readonly ws: WebSocket;
  readonly messages = [];
  readonly closed: Promise<{ code: number; reason: string }>;
  #taken = 0;

  constructor(url: string, options?: object) {
    this.ws = new WebSocket(url.replace(/^http/, "ws"), options);
    this.ws.on("message", (frame) => this.messages.push(frame[0] === 0x7b ? JSON.parse(`${frame}`) : `${frame}`));
    this.ws.on("error", () => {});
    this.closed = new Promise((resolve) =>
      this.ws.on("close", (code, reason) => resolve({ code, reason: `${reason}` })),
    );
  }

  static async open(url: string, options?: object): Promise<Socket> {
    const socket = new Socket(url, options);
    await once(socket.ws, "open");
    return socket;
  }

  send(message: unknown): void {
    this.ws.send(typeof message === "string" ? message : JSON.stringify(message));
  }

  /** The messages not yet taken, up to and including the next one of this type. */
  async until(type: string) {
    for (;;) {
      const index = this.messages.findIndex((message, at) => at >= this.#taken && (message.type ?? message) === type);
      if (index >= 0) {
        const taken = this.messages.slice(this.#taken, index + 1);
        this.#taken = index + 1;
        return taken;
      }
      if (this.ws.readyState === WebSocket.CLOSED) {
        throw new Error(`Closed before "${type}": ${JSON.stringify([await this.closed, this.messages.slice(-5)])}`);
      }
      await Promise.race([once(this.ws, "message").catch(() => {}), this.closed]);
    }
  }

  async next(type: string) {
    return (await this.until(type)).at(-1);
  }

  async close(): Promise<void> {
    this.ws.close();
    await this.closed;
  }
}
