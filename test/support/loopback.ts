import { createServer, type IncomingHttpHeaders, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";

/** What a loopback server was sent. `body` is the parsed JSON, if it was JSON. */
export type Received = ReturnType<typeof describe>;
export type Handler = (request: Received, response: ServerResponse) => unknown;

function describe(method: string, path: string, headers: IncomingHttpHeaders, text: string) {
  const body = text && headers["content-type"]?.includes("json") ? JSON.parse(text) : undefined;
  return { method, path, headers, text, body, closed: false };
}

/** A server on 127.0.0.1 that stands in for the outside world and records what it is sent. */
export class Loopback {
  url = "";
  readonly requests: Received[] = [];
  handler: Handler;
  readonly #server = createServer(async (incoming, response) => {
    const text = (await buffer(incoming).catch(() => "")).toString();
    const request = describe(incoming.method ?? "", incoming.url ?? "", incoming.headers, text);
    response.on("close", () => {
      request.closed = true;
    });
    this.requests.push(request);
    await this.handler(request, response);
  });

  constructor(handler: Handler = (_, response) => response.writeHead(404).end()) {
    this.handler = handler;
  }

  async start(): Promise<this> {
    // Longer than any test, so that the product never reuses a connection just as it closes.
    this.#server.keepAliveTimeout = 600_000;
    await new Promise<void>((resolve) => this.#server.listen(0, "127.0.0.1", resolve));
    this.url = `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}`;
    return this;
  }

  async stop(): Promise<void> {
    this.#server.closeAllConnections();
    await new Promise((resolve) => this.#server.close(resolve));
  }
}

export function sendJson(response: ServerResponse, body: unknown, status = 200, headers: object = {}): void {
  response.writeHead(status, { "content-type": "application/json", ...headers }).end(JSON.stringify(body));
}
