import type { CallToolResult, Tool as RemoteTool } from "@modelcontextprotocol/sdk/types.js";
import type { Tool, ToolResult } from "../agent/tool.ts";
import type { ToolSpecOf } from "../agent/tool-spec.ts";
import { Cache } from "../platform/cache.ts";
import { endpointOf } from "./remote.ts";

const listings = new Cache<RemoteTool[]>(32, 60_000);

/** The tools of a remote MCP server. Each call has a session of its own, since a run may sleep or move between calls. */
export async function mcpTools(
  env: Env,
  workspaceId: string,
  spec: ToolSpecOf<"mcp">,
  signal: AbortSignal,
): Promise<Tool[]> {
  const { listTools, callTool } = await import("./mcp-client.ts");
  const key = JSON.stringify([workspaceId, spec.url, spec.headers]);
  const listed =
    listings.get(key) ?? listings.set(key, await listTools(env, await endpointOf(env, workspaceId, spec), signal));
  return listed
    .filter(({ name }) => spec.allowed_tools?.includes(name) ?? true)
    .map(({ name, title, description, inputSchema }) => ({
      name,
      description: description ?? title ?? "",
      parameters: inputSchema,
      async call(args, signal) {
        return toResult(await callTool(env, await endpointOf(env, workspaceId, spec), name, args, signal));
      },
    }));
}

function toResult({ content, structuredContent, isError }: CallToolResult): ToolResult {
  const parts = content.map((part) => {
    if (part.type === "text") return part.text;
    if (part.type === "resource_link") return `${part.name}: ${part.uri}`;
    if (part.type !== "resource") return `[${part.mimeType} left out]`;
    return "text" in part.resource ? part.resource.text : `[${part.resource.uri} left out]`;
  });
  return { content: parts.join("\n") || JSON.stringify(structuredContent) || "", isError };
}
