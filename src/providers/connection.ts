import { OutboundError, type OutboundReply, outbound } from "../outbound/fetch.ts";
import { parseJson } from "../platform/json.ts";
import { keyring } from "../platform/keyring.ts";
import { numberSetting } from "../platform/settings.ts";
import { describeNonJson, failureOfReply } from "./failures.ts";
import { LIMITS } from "./limits.ts";
import type { ModelFailure } from "./model.ts";
import type { ProviderKeyRow } from "./tables.ts";
import { VENDORS, type VendorName, type VendorOptions } from "./vendors.ts";
import { Secret } from "./wires/redactor.ts";

const ANTHROPIC_VERSION = "2023-06-01";
const FIRST_BYTE_MS = 60_000;
/** The first byte of a reply that is not streamed comes only when the model has finished. */
const WHOLE_REPLY_MS = 600_000;
const STALL_MS = 120_000;

export interface Address {
  vendor: VendorName | null;
  baseUrl: string | null;
  options: VendorOptions;
}

interface Exchange {
  /** Without one, the request is a GET. */
  body?: object;
  /** The model that is addressed. */
  model?: string;
  whole?: boolean | undefined;
  timeoutMs?: number;
  signal?: AbortSignal | undefined;
}

export class ProviderError extends Error {
  readonly failure: ModelFailure;

  constructor(failure: ModelFailure) {
    super(failure.message);
    this.failure = failure;
  }
}

/** Any other error is ours, and is thrown again. */
export function failureOf(error: unknown): ModelFailure {
  if (error instanceof ProviderError) return error.failure;
  if (!(error instanceof OutboundError)) throw error;
  return {
    code: error.reason === "timeout" ? "timeout" : "provider_error",
    message: `The call to the provider ${error.reason === "timeout" ? "timed out" : "failed"}. ${error.message}`,
    retryable: error.reason === "timeout" || error.reason === "network",
  };
}

export function baseUrlOf({ vendor, baseUrl, options }: Address): string | undefined {
  return vendor ? (baseUrl ?? VENDORS[vendor].defaultUrl(options)) : undefined;
}

export function secretContext(providerKeyId: string): string {
  return `provider:${providerKeyId}`;
}

export async function openSecret(env: Env, key: Pick<ProviderKeyRow, "id" | "sealedSecret">): Promise<string | null> {
  return key.sealedSecret && (await keyring(env)).open(key.sealedSecret, secretContext(key.id));
}

/** A provider's address with its credential. Holds no I/O, so requests may share it. */
export class Connection {
  readonly vendor: VendorName;
  readonly baseUrl: string;
  readonly secret: Secret;
  readonly #env: Env;
  readonly #options: VendorOptions;
  readonly #secrets: string[];
  readonly #headers: Record<string, string>;

  constructor(env: Env, address: Address & { vendor: VendorName }, secret: string | null) {
    this.#env = env;
    this.vendor = address.vendor;
    this.baseUrl = (baseUrlOf(address) ?? "").replace(/\/+$/, "");
    this.#options = address.options;
    this.secret = new Secret(secret);
    this.#secrets = secret ? [secret] : [];
    this.#headers = {
      "content-type": "application/json",
      ...(this.vendor === "anthropic" && { "anthropic-version": ANTHROPIC_VERSION }),
      ...(secret && VENDORS[this.vendor].headers(secret)),
    };
  }

  /** A reply with a success status. Anything else throws what `failureOf` explains. */
  async send(path: string, { body, model, whole, timeoutMs, signal }: Exchange): Promise<OutboundReply> {
    const env = this.#env;
    const reply = await outbound(env, this.#url(path, model), {
      method: body ? "POST" : "GET",
      headers: this.#headers,
      body: body && JSON.stringify(body),
      signal,
      timeoutMs: Math.min(
        timeoutMs ?? Number.POSITIVE_INFINITY,
        numberSetting(env, "PROVIDER_FIRST_BYTE_TIMEOUT_MS", whole ? WHOLE_REPLY_MS : FIRST_BYTE_MS),
      ),
      stallMs: timeoutMs ? undefined : numberSetting(env, "PROVIDER_STALL_TIMEOUT_MS", STALL_MS),
      maxBytes: LIMITS.replyBytes,
      secrets: this.#secrets,
    });
    if (reply.ok) return reply;
    const text = await reply.text().catch(() => "");
    throw new ProviderError(failureOfReply(reply.status, reply.headers, text, this.secret.scrub));
  }

  /** The body of a successful reply, parsed and still holding whatever the provider echoed. */
  async json(path: string, exchange: Exchange): Promise<unknown> {
    const reply = await this.send(path, exchange);
    const parts: Uint8Array[] = [];
    for (let part = await reply.read(); part; part = await reply.read()) parts.push(part);
    const text = Buffer.concat(parts).toString();
    const value = parseJson(text);
    if (value !== undefined) return value;
    throw invalidResponse(describeNonJson(text));
  }

  #url(path: string, model: string | undefined): string {
    const version = this.#options.azureApiVersion;
    if (this.vendor !== "azure_openai" || !version) return this.baseUrl + path;
    const root = this.baseUrl.replace(/\/v1$/, "");
    // Responses has no address that names a deployment.
    if (path === "/responses") return `${root}/v1${path}`;
    const deployment = model === undefined ? "" : `/deployments/${encodeURIComponent(model)}`;
    return `${root}${deployment}${path}?api-version=${encodeURIComponent(version)}`;
  }
}

export function invalidResponse(why: string): ProviderError {
  const message = `The provider returned an invalid response: ${why}`;
  return new ProviderError({ code: "provider_error", message, retryable: false });
}
