import { backoffMs, sleep } from "./backoff.ts";
import { EdgewiseError, errorOf, isTransient, networkError } from "./errors.ts";
import type { CallOptions, Fetch, Operation } from "./operation.ts";

export interface Tokens {
  access_token: string;
  refresh_token: string;
}

export interface ClientOptions {
  /** Where the Worker is served. In a browser, the page's own origin by default. */
  baseUrl?: string;
  /** An API key, or any bearer token that needs no refreshing. */
  apiKey?: string;
  /** A user's tokens, as `login` returns them. The access token is refreshed when it expires. */
  tokens?: Tokens | null;
  /** Called with the new tokens after a refresh, and with null once the login has ended. */
  onTokens?(tokens: Tokens | null): void;
  /** The workspace of calls that name none. Default: the key's own, or the user's first. */
  workspaceId?: string;
  /** Default 2. */
  maxRetries?: number;
  /** A longer `Retry-After` is thrown, not waited out. Default 60. */
  maxRetryAfterSeconds?: number;
  fetch?: Fetch;
  /** For a runtime with no global `WebSocket`, such as Node 20. */
  WebSocket?: new (
    url: string,
  ) => WebSocket;
}

const REFRESH: Operation = { method: "POST", path: "/api/v1/auth/refresh", body: true, anonymous: true };

/** Sends requests with the current credential, and repeats those that are safe to repeat. */
export class Transport {
  readonly options: ClientOptions;
  readonly baseUrl: string;
  #tokens: Tokens | null;
  #refreshing: Promise<boolean> | undefined;

  constructor(options: ClientOptions) {
    const baseUrl = options.baseUrl ?? (globalThis as { location?: { origin: string } }).location?.origin;
    if (!baseUrl) throw new TypeError("createClient needs a baseUrl outside a browser.");
    this.options = options;
    this.baseUrl = baseUrl.replace(/\/+$/, "");
    this.#tokens = options.tokens ?? null;
  }

  get token(): string | undefined {
    return this.options.apiKey ?? this.#tokens?.access_token;
  }

  setTokens(tokens: Tokens | null): void {
    this.#tokens = tokens && { access_token: tokens.access_token, refresh_token: tokens.refresh_token };
    this.options.onTokens?.(this.#tokens);
  }

  /** Replaces a token that the server refused. False when there is no other to try. */
  async refresh(refused: string | undefined): Promise<boolean> {
    if (this.options.apiKey || !this.#tokens) return false;
    if (this.token !== refused) return true;
    this.#refreshing ??= this.#exchange(this.#tokens).finally(() => {
      this.#refreshing = undefined;
    });
    return this.#refreshing;
  }

  /** The reply's value, without the envelope. */
  async call(operation: Operation, input: object = {}, options: CallOptions = {}): Promise<unknown> {
    const response = await this.send(operation, input, options);
    if (operation.reply === "raw" || response.headers.get("content-type")?.includes("event-stream")) return response;
    const body = await response.json().catch((cause: unknown) => {
      options.signal?.throwIfAborted();
      throw new EdgewiseError(0, "The server's reply was cut short, or is not JSON.", { cause });
    });
    return operation.reply === "bare" ? body : (body as { data: unknown }).data;
  }

  /** A successful response. Any other is thrown. */
  async send(operation: Operation, input: object, options: CallOptions, retries?: number): Promise<Response> {
    const { maxRetries = 2, maxRetryAfterSeconds = 60 } = this.options;
    const repeatable = operation.method === "GET" || new Headers(options.headers).has("Idempotency-Key");
    let refreshed = operation.anonymous;
    for (let failures = 0; ; ) {
      const { token } = this;
      const outcome = await this.#attempt(operation, input, options);
      if (!(outcome instanceof EdgewiseError)) return outcome;
      if (options.body instanceof ReadableStream) throw outcome;
      if (outcome.status === 401 && !refreshed && (await this.refresh(token))) {
        refreshed = true;
        continue;
      }
      // A 429 is refused before any work. After other failures the work may have been done.
      const safe = outcome.status === 429 || (repeatable && isTransient(outcome));
      const seconds = outcome.retryAfterSeconds ?? backoffMs(failures) / 1000;
      if (!safe || seconds > maxRetryAfterSeconds || failures++ >= (retries ?? maxRetries)) throw outcome;
      await sleep(seconds * 1000, options.signal);
    }
  }

  async #attempt(operation: Operation, input: object, options: CallOptions): Promise<Response | EdgewiseError> {
    const json = operation.body && options.body === undefined;
    const { path, fields } = place(operation, input, options.body !== undefined);
    const headers = new Headers(options.headers);
    if (json) headers.set("Content-Type", "application/json");
    if (this.token && !operation.anonymous) headers.set("Authorization", `Bearer ${this.token}`);
    if (this.options.workspaceId && !headers.has("X-Workspace-Id")) {
      headers.set("X-Workspace-Id", this.options.workspaceId);
    }
    const body = json ? JSON.stringify(fields) : options.body;
    const init = { method: operation.method, headers, body, signal: options.signal, duplex: "half" as const };
    const send = options.fetch ?? this.options.fetch ?? fetch;
    try {
      const response = await send(this.baseUrl + path, init);
      return response.ok ? response : await errorOf(response);
    } catch (cause) {
      options.signal?.throwIfAborted();
      return networkError(cause);
    }
  }

  async #exchange(tokens: Tokens): Promise<boolean> {
    try {
      const fresh = (await this.call(REFRESH, { refresh_token: tokens.refresh_token })) as Partial<Tokens>;
      // A sign-out or another sign-in meanwhile stands.
      if (this.#tokens === tokens) this.setTokens({ ...tokens, ...fresh });
    } catch (error) {
      if (!(error instanceof EdgewiseError) || error.status !== 401) throw error;
      if (this.#tokens === tokens) this.setTokens(null);
    }
    return this.#tokens !== null;
  }
}

/** Sorts the input's fields into the path, the query and the body. */
function place(operation: Operation, input: object, withFile: boolean): { path: string; fields: object } {
  const fields: Record<string, unknown> = { ...input };
  const take = (name: string): unknown => {
    const value = fields[name];
    delete fields[name];
    return value;
  };
  const path = operation.path.replace(/\{(\w+)\}/g, (_, name: string) => {
    const value = String(take(name) ?? "");
    // A URL drops these segments, which would send the call to another route.
    if (/^\.{0,2}$/.test(value)) throw new TypeError(`${operation.path} needs a value for "${name}".`);
    return encodeURIComponent(value);
  });
  const query = new URLSearchParams();
  for (const name of [...(operation.query ?? []), ...(withFile ? (operation.fileQuery ?? []) : [])]) {
    const value = take(name);
    if (value === undefined || value === null) continue;
    query.set(name, typeof value === "object" ? JSON.stringify(value) : String(value));
  }
  return { path: query.size > 0 ? `${path}?${query}` : path, fields };
}
