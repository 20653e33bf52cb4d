import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import type { RequestOptions } from "@modelcontextprotocol/sdk/shared/protocol.js";
import type { FetchLike } from "@modelcontextprotocol/sdk/shared/transport.js";
import {
  type CallToolResult,
  CallToolResultSchema,
  ListToolsResultSchema,
  type Tool,
} from "@modelcontextprotocol/sdk/types.js";
import { CfWorkerJsonSchemaValidator } from "@modelcontextprotocol/sdk/validation/cfworker";
import { version } from "../../package.json";
import { OutboundError, outbound } from "../outbound/fetch.ts";
import { scrub } from "../outbound/scrub.ts";
import { messageOf } from "../platform/errors.ts";
import { LIMITS } from "./limits.ts";
import type { Endpoint } from "./remote.ts";

const GOODBYE_MS = 2_000;
const ERROR_LENGTH = 1_000;

// Plain requests, because the client's own `listTools` and `callTool` run the server's regular expressions.
export function listTools(env: Env, endpoint: Endpoint, signal: AbortSignal): Promise<Tool[]> {
  return inSession(env, endpoint, signal, async (client, options) => {
    const tools: Tool[] = [];
    let cursor: string | undefined;
    for (let page = 0; page === 0 || cursor; page++) {
      if (page === LIMITS.listingPages) throw new Error(`Its list of tools has over ${LIMITS.listingPages} pages.`);
      const listed = await client.request({ method: "tools/list", params: { cursor } }, ListToolsResultSchema, options);
      // A tool that runs only as a background task cannot be called from here.
      tools.push(...listed.tools.filter((tool) => tool.execution?.taskSupport !== "required"));
      if (JSON.stringify(tools).length > LIMITS.listingLength) {
        throw new Error(`Its list of tools is over ${LIMITS.listingLength} characters.`);
      }
      cursor = listed.nextCursor;
    }
    return tools;
  });
}

export function callTool(
  env: Env,
  endpoint: Endpoint,
  name: string,
  args: Record<string, unknown>,
  signal: AbortSignal,
): Promise<CallToolResult> {
  return inSession(env, endpoint, signal, (client, options) =>
    client.request({ method: "tools/call", params: { name, arguments: args } }, CallToolResultSchema, options),
  );
}

/** Connects, works and leaves. The result and any error come back without the endpoint's secrets. */
async function inSession<Result>(
  env: Env,
  endpoint: Endpoint,
  signal: AbortSignal,
  work: (client: Client, options: RequestOptions) => Promise<Result>,
): Promise<Result> {
  const { secrets = [], timeoutMs } = endpoint.guard;
  const broken = new AbortController();
  const options = { signal: AbortSignal.any([signal, broken.signal]), timeout: timeoutMs };
  const client = new Client({ name: "edgewise", version }, { jsonSchemaValidator: new CfWorkerJsonSchemaValidator() });
  const transport = new StreamableHTTPClientTransport(new URL(endpoint.url), {
    fetch: guardedFetch(env, endpoint, broken),
    requestInit: { headers: endpoint.headers },
  });
  try {
    await client.connect(transport, options);
    const text = JSON.stringify(await work(client, options));
    return JSON.parse(text, (_, value: unknown) => (typeof value === "string" ? scrub(value, secrets) : value));
  } catch (error) {
    const cause = messageOf(broken.signal.aborted ? broken.signal.reason : error);
    throw new Error(`The MCP server failed: ${scrub(cause, secrets).slice(0, ERROR_LENGTH)}`);
  } finally {
    await transport.terminateSession().catch(() => {});
    await client.close();
  }
}

/** The SDK's requests, sent through the outbound guard. It would wait out its time-out on a broken body, so `broken` tells it. */
function guardedFetch(env: Env, { guard }: Endpoint, broken: AbortController): FetchLike {
  return async (url, { method = "GET", headers, body, signal } = {}) => {
    // Declines the optional stream on which a server speaks first.
    if (method === "GET") return new Response(null, { status: 405 });
    const reply = await outbound(env, String(url), {
      ...guard,
      ...(method === "DELETE" && { timeoutMs: GOODBYE_MS }),
      method,
      headers: Object.fromEntries(new Headers(headers)),
      body: typeof body === "string" ? body : undefined,
      signal: signal ?? undefined,
    });
    if (method === "DELETE" || reply.status === 204 || !reply.ok) reply.close();
    if (!reply.ok) throw new Error(`It answered HTTP ${reply.status}.`);
    if (method === "DELETE" || reply.status === 204) return new Response(null, { status: reply.status });
    const stream = new ReadableStream<Uint8Array>({
      async pull(controller) {
        try {
          const part = await reply.read();
          if (part) controller.enqueue(part);
          else controller.close();
        } catch (error) {
          if (!(error instanceof OutboundError && error.reason === "aborted")) broken.abort(error);
          controller.close();
        }
      },
      cancel: reply.close,
    });
    return new Response(stream, { status: reply.status, headers: reply.headers });
  };
}
