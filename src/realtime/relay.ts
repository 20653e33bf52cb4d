import { sendOrDrop } from "./frames.ts";

const LOOPBACK = ["127.0.0.1", "localhost", "[::1]"];
/** Codes that only report how a socket ended, and may not be sent. */
const UNSENDABLE = [1005, 1006, 1015];

export function isLocal(request: Request): boolean {
  return LOOPBACK.includes(new URL(request.url).hostname);
}

/**
 * When an object closes a hibernating socket whose client has never sent a message, the local runtime keeps the TCP
 * connection until the object sleeps, and the client learns of a revocation 10 s late. A socket that ends in the Worker
 * closes at once. A deployed Worker does without this, so that it need not stay alive for every socket.
 */
export function relay(object: WebSocket): Response {
  const { 0: client, 1: server } = new WebSocketPair();
  forward(object, server);
  forward(server, object);
  return new Response(null, { status: 101, webSocket: client });
}

function forward(from: WebSocket, to: WebSocket): void {
  const close = (code: number, reason: string): void => {
    for (const socket of [from, to]) {
      if (socket.readyState === WebSocket.OPEN) socket.close(UNSENDABLE.includes(code) ? 1001 : code, reason);
    }
  };
  from.binaryType = "arraybuffer";
  from.accept();
  from.addEventListener("message", ({ data }) => sendOrDrop(to, data, close));
  from.addEventListener("close", ({ code, reason }) => close(code, reason));
  from.addEventListener("error", () => close(1011, "The connection failed"));
}
