import { formatBytes } from "../platform/bytes.ts";
import { messageOf } from "../platform/errors.ts";
import { listSetting } from "../platform/settings.ts";
import { brokenRule } from "../platform/validation.ts";
import { addressProblem } from "./address.ts";
import { gather } from "./gather.ts";
import { LIMITS } from "./limits.ts";
import { scrub } from "./scrub.ts";

export interface OutboundRequest {
  method?: string;
  headers?: Record<string, string>;
  body?: string | Uint8Array;
  signal?: AbortSignal | undefined;
  /** The longest wait for the reply's headers. */
  timeoutMs: number;
  /** The longest silence within the body. Without it, `timeoutMs` covers the whole exchange. */
  stallMs?: number;
  maxBytes: number;
  /** Secrets in this request. They are scrubbed from what comes back, and never follow a redirect elsewhere. */
  secrets?: readonly string[];
  /** A further rule for the first address and every redirect. Returns the problem, or null. */
  check?: (url: URL) => string | null;
}

export interface OutboundReply {
  status: number;
  ok: boolean;
  headers: Headers;
  /** The address that answered, after redirects. */
  url: string;
  /** The next bytes, unscrubbed, or null at the end. Read to the end or call `close`. */
  read(): Promise<Uint8Array | null>;
  /** From the first call on, a read gives all that came within `ms`, which is far cheaper for many small pieces. */
  gather(ms: number): void;
  /** The whole body as scrubbed UTF-8. */
  text(): Promise<string>;
  close(): void;
}

/** Its message is safe to show. */
export class OutboundError extends Error {
  readonly reason: "blocked" | "timeout" | "network" | "too_large" | "aborted";

  constructor(reason: OutboundError["reason"], message: string) {
    super(message);
    this.reason = reason;
  }
}

/** Refuses a URL when it is saved, rather than when it is first called. */
export function assertCallable(env: Env, url: string, path: (string | number)[]): void {
  const message = addressProblem(url, listSetting(env, "ALLOWED_PRIVATE_HOSTS"));
  if (message) throw brokenRule({ path, message });
}

/** The one way out: every request to an address that a tenant chose goes through here. */
export async function outbound(env: Env, address: string, request: OutboundRequest): Promise<OutboundReply> {
  const exchange = new Exchange(request);
  try {
    return exchange.reply(await follow(env, address, request, exchange.signal));
  } catch (error) {
    throw exchange.fail(error);
  }
}

async function follow(env: Env, address: string, request: OutboundRequest, signal: AbortSignal): Promise<Response> {
  const allowed = listSetting(env, "ALLOWED_PRIVATE_HOSTS");
  let { method = "GET", headers = {}, body } = request;
  let url = address;
  for (let hop = 0; hop <= LIMITS.redirects; hop++) {
    const problem = addressProblem(url, allowed) ?? request.check?.(new URL(url));
    if (problem) throw new OutboundError("blocked", `${hop ? "The redirect's address" : "The address"} ${problem}.`);
    const response = await fetch(url, { method, headers, body, signal, redirect: "manual" });
    const location = [301, 302, 303, 307, 308].includes(response.status) && response.headers.get("location");
    if (!location) return response;
    await response.body?.cancel();
    const next = URL.parse(location, url);
    if (next?.origin !== new URL(url).origin) {
      if (request.secrets?.length) {
        throw new OutboundError("blocked", "The server redirected to another host, where its secret may not go.");
      }
      headers = Object.fromEntries(Object.entries(headers).filter(([name]) => /^(accept|content-type)$/i.test(name)));
    }
    if (response.status < 307 && method !== "HEAD") [method, body] = ["GET", undefined];
    url = next?.href ?? location;
  }
  throw new OutboundError("blocked", `The server redirected more than ${LIMITS.redirects} times.`);
}

type Next = () => Promise<Uint8Array | undefined>;

/** The deadlines and the byte count of one request. */
class Exchange {
  readonly #request: OutboundRequest;
  readonly #controller = new AbortController();
  readonly signal = this.#controller.signal;
  #timer: ReturnType<typeof setTimeout> | undefined;
  /** When the read now waiting began, or null while the caller is not reading. */
  #waitingSince: number | null = null;
  #bytes = 0;

  constructor(request: OutboundRequest) {
    this.#request = request;
    if (request.signal?.aborted) this.#cancel();
    request.signal?.addEventListener("abort", this.#cancel);
    this.#timer = setTimeout(() => this.#timeOut("did not answer within", request.timeoutMs), request.timeoutMs);
  }

  reply(response: Response): OutboundReply {
    const { stallMs, secrets = [] } = this.#request;
    if (stallMs) this.#watchForStall(stallMs, stallMs);
    const reader: ReadableStreamDefaultReader<Uint8Array> | undefined = response.body?.getReader();
    const single: Next = async () => (await reader?.read())?.value;
    let gathered: Next | undefined;
    const read = (): Promise<Uint8Array | null> => this.#read(gathered ?? single);
    return {
      status: response.status,
      ok: response.ok,
      headers: response.headers,
      url: response.url,
      read,
      gather(ms) {
        if (gathered || !response.body) return;
        reader?.releaseLock();
        gathered = gather(response.body, ms);
      },
      async text() {
        const decoder = new TextDecoder();
        let text = "";
        for (let part = await read(); part; part = await read()) text += decoder.decode(part, { stream: true });
        return scrub(text + decoder.decode(), secrets);
      },
      close: this.#cancel,
    };
  }

  fail(error: unknown): OutboundError {
    const cause: unknown = this.signal.aborted ? this.signal.reason : error;
    this.#cancel();
    const known = cause instanceof OutboundError;
    const message = known ? cause.message : `The connection failed: ${messageOf(cause)}`;
    // A refusal names the host, which the URL parser has put in lower case.
    const secrets = this.#request.secrets?.flatMap((secret) => [secret, secret.toLowerCase()]) ?? [];
    return new OutboundError(known ? cause.reason : "network", scrub(message, secrets));
  }

  async #read(next: Next): Promise<Uint8Array | null> {
    const { maxBytes } = this.#request;
    try {
      this.#waitingSince = Date.now();
      const part = await next();
      this.#waitingSince = null;
      if (!part) {
        this.signal.throwIfAborted();
        this.#release();
        return null;
      }
      this.#bytes += part.byteLength;
      if (this.#bytes > maxBytes) throw new OutboundError("too_large", `The reply is over ${formatBytes(maxBytes)}.`);
      return part;
    } catch (error) {
      throw this.fail(error);
    }
  }

  /** One timer for the whole body: a new one for each read would cost more than the read. */
  #watchForStall(stallMs: number, delayMs: number): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      const silentMs = this.#waitingSince === null ? 0 : Date.now() - this.#waitingSince;
      if (silentMs >= stallMs) this.#timeOut("sent nothing for", stallMs);
      else this.#watchForStall(stallMs, stallMs - silentMs);
    }, delayMs);
  }

  #timeOut(what: string, ms: number): void {
    this.#controller.abort(new OutboundError("timeout", `The server ${what} ${ms / 1000} s.`));
  }

  #release(): void {
    clearTimeout(this.#timer);
    this.#request.signal?.removeEventListener("abort", this.#cancel);
  }

  readonly #cancel = (): void => {
    this.#release();
    this.#controller.abort(new OutboundError("aborted", "The request was cancelled."));
  };
}
