import * as z from "zod";
import { anyone, inWorkspace } from "../http/access.ts";
import { type Route, route } from "../http/route.ts";

const RequestId = z.union([z.string(), z.number().int()]);

/** One message, never a batch: a batch would make many calls for one count against the rate limit. */
const Message = z.object({
  jsonrpc: z.literal("2.0"),
  id: RequestId.optional().describe("Left out of a notification, which is answered with an empty 202."),
  method: z.string(),
  params: z.record(z.string(), z.unknown()).optional(),
});

const Reply = z.object({
  jsonrpc: z.literal("2.0"),
  id: RequestId,
  result: z.record(z.string(), z.unknown()).optional(),
  error: z.object({ code: z.number(), message: z.string() }).optional(),
});

export const mcpRoutes: Route[] = [
  route({
    id: "sendMcpMessage",
    method: "POST",
    path: "/mcp",
    summary: "Use applications, knowledge bases and workflows as tools, over the Model Context Protocol",
    query: z.object({ workspace_id: z.string().optional() }),
    body: Message,
    access: inWorkspace(),
    spends: true,
    response: Reply,
    produces: "bare",
    handle: async (call) => (await import("./server.ts")).serve(call, call.body),
  }),
  route({
    id: "openMcpStream",
    method: "GET",
    path: "/mcp",
    summary: "Always 405, which tells an MCP client that this server never speaks first",
    access: anyone,
    response: z.never(),
    produces: "bare",
    handle() {
      const refusal = { data: null, status: "error", code: 405, message: "Send MCP messages with POST." };
      return Response.json(refusal, { status: 405, headers: { Allow: "POST" } });
    },
  }),
];
