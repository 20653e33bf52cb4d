import type { ToolSpecOf } from "../agent/tool-spec.ts";
import type { OutboundRequest } from "../outbound/fetch.ts";
import { loadSecrets, secretGuard, secretNames } from "../secrets/fill.ts";
import { LIMITS } from "./limits.ts";

const DEFAULT_TIMEOUT_SECONDS = 30;
export const PLACEHOLDER = /\{\{\s*(secrets|arguments)\.([\w-]+)\s*\}\}/g;

export type RemoteSpec = ToolSpecOf<"http" | "mcp">;

/** Where a remote tool is, with its placeholders filled. */
export interface Endpoint {
  url: string;
  headers: Record<string, string>;
  /** To spread into every request: it keeps each secret to its own hosts, and out of the reply. */
  guard: Pick<OutboundRequest, "secrets" | "check" | "timeoutMs" | "maxBytes">;
}

/** One pass over the tenant's own text, so an argument that looks like a placeholder stays as it is. */
export async function endpointOf(
  env: Env,
  workspaceId: string,
  spec: RemoteSpec,
  argument: (name: string) => string = () => "",
): Promise<Endpoint> {
  const templates = Object.entries(spec.headers ?? {});
  const names = secretNames([spec.url, ...templates.map(([, value]) => value)].join("\n"));
  const secrets = await loadSecrets(env, workspaceId, names);
  const lookUp = (source: string, name: string): string => {
    const value = source === "secrets" ? secrets.get(name)?.value : argument(name);
    if (value === undefined) throw new Error(`The workspace has no secret named ${name}.`);
    return value;
  };
  const fill = (text: string, encode: (value: string) => string): string =>
    text.replace(PLACEHOLDER, (_, source: string, name: string) => encode(lookUp(source, name)));
  return {
    url: fill(spec.url, (value) => encodeURIComponent(value.toWellFormed())),
    headers: Object.fromEntries(templates.map(([name, value]) => [name.toLowerCase(), fill(value, String)])),
    guard: {
      ...secretGuard(secrets),
      timeoutMs: (spec.timeout_seconds ?? DEFAULT_TIMEOUT_SECONDS) * 1000,
      maxBytes: LIMITS.replyBytes,
    },
  };
}
