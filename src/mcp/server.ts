import { Server } from "@modelcontextprotocol/sdk/server/index.js";
import { WebStandardStreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/webStandardStreamableHttp.js";
import {
  CallToolRequestSchema,
  type CallToolResult,
  ErrorCode,
  ListToolsRequestSchema,
  McpError,
} from "@modelcontextprotocol/sdk/types.js";
import { CfWorkerJsonSchemaValidator } from "@modelcontextprotocol/sdk/validation/cfworker";
import { version } from "../../package.json";
import { explain } from "../http/replies.ts";
import { ApiError } from "../platform/errors.ts";
import { catalogue, type Entry } from "./catalogue.ts";
import { callTool, describeTool, type McpCall } from "./tools.ts";

/** Answers one JSON-RPC message. Nothing is kept between requests, so each is authorised afresh. */
export async function serve(call: McpCall, message: unknown): Promise<Response> {
  const server = createServer(call);
  const transport = new WebStandardStreamableHTTPServerTransport({ enableJsonResponse: true });
  await server.connect(transport);
  // The reply is always JSON, so the transport need not insist on what the client accepts.
  const headers = new Headers(call.request.headers);
  headers.set("accept", "application/json, text/event-stream");
  headers.set("content-type", "application/json");
  const request = new Request(call.request.url, { method: "POST", headers });
  const response = await transport.handleRequest(request, { parsedBody: message });
  await server.close();
  if (response.ok) return response;
  const { error } = await response.json<{ error: { message: string } }>();
  throw new ApiError("invalid", error.message);
}

function createServer(call: McpCall): Server {
  const server = new Server(
    { name: "edgewise", version },
    { capabilities: { tools: {} }, jsonSchemaValidator: new CfWorkerJsonSchemaValidator() },
  );
  const entries = (): Promise<Entry[]> =>
    catalogue(call.db, call.caller, call.workspace).catch((error: unknown) => {
      throw new McpError(ErrorCode.InternalError, explain(call, error).message);
    });
  server.setRequestHandler(ListToolsRequestSchema, async () => ({ tools: (await entries()).map(describeTool) }));
  server.setRequestHandler(CallToolRequestSchema, async ({ params }): Promise<CallToolResult> => {
    const entry = (await entries()).find(({ toolName }) => toolName === params.name);
    if (!entry) throw new McpError(ErrorCode.InvalidParams, `This key has no tool named ${params.name.slice(0, 100)}.`);
    try {
      return await callTool(call, entry, params.arguments ?? {});
    } catch (error) {
      return { content: [{ type: "text", text: explain(call, error).message }], isError: true };
    }
  });
  return server;
}
