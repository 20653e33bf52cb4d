import type { Tool } from "../agent/tool.ts";
import type { ToolSpecOf } from "../agent/tool-spec.ts";
import { outbound } from "../outbound/fetch.ts";
import { endpointOf } from "./remote.ts";

const BINARY = /^(image|audio|video|font)\/(?!svg)|^application\/(pdf|zip|gzip|octet-stream)/;

/** Arguments go as a JSON body, or in the query for GET and DELETE. One that the URL names goes only there. */
export function httpTool(env: Env, workspaceId: string, spec: ToolSpecOf<"http">): Tool {
  const { name, description = "", parameters, method = "POST" } = spec;
  const hasBody = method !== "GET" && method !== "DELETE";
  return {
    name,
    description,
    parameters: { type: "object", properties: {}, ...parameters },
    async call(args, signal) {
      const unplaced = new Map(Object.entries(args));
      const { url, headers, guard } = await endpointOf(env, workspaceId, spec, (argument) => {
        unplaced.delete(argument);
        return urlPart(argument, Object.hasOwn(args, argument) ? args[argument] : undefined);
      });
      const reply = await outbound(env, hasBody ? url : withQuery(url, unplaced), {
        ...guard,
        method,
        signal,
        headers: hasBody ? { "content-type": "application/json", ...headers } : headers,
        body: hasBody ? JSON.stringify(Object.fromEntries(unplaced)) : undefined,
      });
      const type = reply.headers.get("content-type") ?? "";
      if (BINARY.test(type)) reply.close();
      const text = BINARY.test(type) ? "The reply is a file, not text." : await reply.text();
      if (reply.ok) return { content: text || `HTTP ${reply.status}` };
      return { content: `The server answered HTTP ${reply.status}. ${text}`.trim(), isError: true };
    },
  };
}

function asText(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value);
}

/** Encoding leaves dots alone, and they would lead to another path of the server. */
function urlPart(name: string, value: unknown): string {
  const text = asText(value ?? "");
  if (/^\.{0,2}$/.test(text)) throw new Error(`The argument ${name} is needed for the URL, and cannot be only dots.`);
  return text;
}

/** An argument never replaces or repeats a parameter that the tool's owner fixed. */
function withQuery(address: string, args: Map<string, unknown>): string {
  const url = new URL(address);
  const fixed = new Set(url.searchParams.keys());
  for (const [name, value] of args) {
    if (fixed.has(name) || value === null) continue;
    for (const item of [value].flat()) url.searchParams.append(name, asText(item));
  }
  return url.href;
}
