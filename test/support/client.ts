/** Plain HTTP against the product, as any program would speak it. */
export class Client {
  readonly url: string;
  readonly token: string | undefined;

  constructor(url: string, token?: string) {
    this.url = url;
    this.token = token;
  }

  /** The raw response. A plain object or array goes as JSON; any other body as it is. */
  fetch(method: string, path: string, body?: unknown, init: RequestInit = {}): Promise<Response> {
    const isJson = Array.isArray(body) || body?.constructor === Object;
    return fetch(this.url + path, {
      method,
      body: isJson ? JSON.stringify(body) : (body as RequestInit["body"]),
      ...init,
      headers: {
        ...(isJson && { "content-type": "application/json" }),
        ...(this.token && { authorization: `Bearer ${this.token}` }),
        ...init.headers,
      },
    });
  }

  /** The status, the headers and the parsed body, whatever the outcome. */
  async send(method: string, path: string, body?: unknown, headers: Record<string, string> = {}) {
    const response = await this.fetch(method, path, body, { headers });
    const text = await response.text();
    const isJson = response.headers.get("content-type")?.includes("json");
    return { status: response.status, headers: response.headers, text, body: isJson ? JSON.parse(text) : undefined };
  }

  /** The value of a reply that must succeed, without the native envelope. */
  async data(method: string, path: string, body?: unknown, headers?: Record<string, string>) {
    const reply = await this.send(method, path, body, headers);
    if (reply.status >= 300) throw new Error(`${method} ${path} gave ${reply.status}: ${reply.text}`);
    return reply.body.status === "success" && "data" in reply.body ? reply.body.data : reply.body;
  }
}
