import * as z from "zod";
import { type OutboundReply, outbound } from "../../outbound/fetch.ts";
import { scrub } from "../../outbound/scrub.ts";
import { formatBytes } from "../../platform/bytes.ts";
import { ApiError } from "../../platform/errors.ts";
import { loadSecrets, type Secret, secretGuard, secretNames } from "../../secrets/fill.ts";
import { LIMITS } from "../limits.ts";

export const FetchOptions = z.object({
  method: z
    .string()
    .toUpperCase()
    .pipe(z.enum(["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"]))
    .default("GET"),
  headers: z.record(z.string(), z.string()).default({}),
  /** Text goes as it is, anything else as JSON. */
  body: z.unknown().optional(),
});
type FetchOptions = z.infer<typeof FetchOptions>;

export interface FetchResult {
  status: number;
  ok: boolean;
  headers: Record<string, string>;
  body: string;
}

/** `ctx.fetch` for one run. Secrets are filled in here, so the code never holds one. */
export class PluginFetch {
  readonly #env: Env;
  readonly #workspaceId: string;
  readonly #hosts: string[];
  /** All that this run has sent, since a server can echo a secret in its reply to a later request. */
  readonly #sent = new Set<string>();
  #bytes = 0;

  constructor(env: Env, workspaceId: string, hosts: string[]) {
    this.#env = env;
    this.#workspaceId = workspaceId;
    this.#hosts = hosts;
  }

  async fetch(url: string, { method, headers, body }: FetchOptions, signal: AbortSignal): Promise<FetchResult> {
    const names = Object.values(headers).flatMap((value) => secretNames(value));
    const secrets = await loadSecrets(this.#env, this.#workspaceId, names);
    const guard = secretGuard(secrets);
    for (const secret of guard.secrets) this.#sent.add(secret);
    const isText = typeof body === "string" || body === undefined || body === null;
    const filled = Object.entries(headers).map(([name, value]) => [name.toLowerCase(), fillSecrets(value, secrets)]);
    const reply = await outbound(this.#env, url, {
      method,
      headers: { ...(!isText && { "content-type": "application/json" }), ...Object.fromEntries(filled) },
      body: isText ? (body ?? undefined) : JSON.stringify(body),
      signal,
      timeoutMs: LIMITS.fetchMs,
      maxBytes: LIMITS.fetchBytes,
      secrets: guard.secrets,
      check: (next) => this.#hostProblem(next) ?? guard.check(next),
    });
    const text = await this.#read(reply);
    const clean = (value: string): string => scrub(value, [...this.#sent]);
    return {
      status: reply.status,
      ok: reply.ok,
      headers: Object.fromEntries([...reply.headers].map(([name, value]) => [clean(name), clean(value)])),
      body: clean(text),
    };
  }

  /** Counts as it reads, so that many requests at once cannot fill the isolate either. */
  async #read(reply: OutboundReply): Promise<string> {
    const parts: Uint8Array[] = [];
    for (let part = await reply.read(); part; part = await reply.read()) {
      this.#bytes += part.byteLength;
      if (this.#bytes > LIMITS.fetchBytesPerRun) {
        reply.close();
        throw new ApiError("too_large", `One run may fetch ${formatBytes(LIMITS.fetchBytesPerRun)} in all.`);
      }
      parts.push(part);
    }
    return new TextDecoder().decode(Buffer.concat(parts));
  }

  #hostProblem({ hostname, port, protocol }: URL): string | null {
    const names = [hostname, `${hostname}:${port || (protocol === "https:" ? 443 : 80)}`];
    const listed = this.#hosts.some((host) =>
      names.some((name) => (host.startsWith("*.") ? name.endsWith(host.slice(1)) : name === host)),
    );
    return listed ? null : `is on ${hostname}, a host that the plugin's fetch permission does not list`;
  }
}

function fillSecrets(text: string, secrets: Map<string, Secret>): string {
  return text.replace(/\{\{\s*secrets\.(\w+)\s*\}\}/g, (_, name: string) => {
    const secret = secrets.get(name);
    if (!secret) throw new ApiError("not_found", `The workspace has no secret named ${name}.`);
    return secret.value;
  });
}
