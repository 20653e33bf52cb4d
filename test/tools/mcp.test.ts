import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
import { createServer } from "@modelcontextprotocol/server-everything/dist/server/index.js";
import { expect, it } from "vitest";
import { LIMITS } from "../../src/tools/limits.ts";
import { CALCULATOR, has, useServer, useTenant } from "../agent/support.ts";
import { sendJson } from "../support/loopback.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { toolCaller } from "./support.ts";

const product = useProduct();
const provider = useProvider();
const tenant = useTenant(product, provider);
const use = toolCaller(tenant, provider);

/** The reference server, on loopback only. */
const sessions = new Map<string, StreamableHTTPServerTransport>();
const everything = useServer(async ({ headers, body }, response) => {
  let transport = sessions.get(headers["mcp-session-id"] as string);
  if (!transport) {
    const { server, cleanup } = createServer();
    transport = new StreamableHTTPServerTransport({
      sessionIdGenerator: () => crypto.randomUUID(),
      onsessioninitialized: (id) => void sessions.set(id, transport),
      onsessionclosed(id) {
        sessions.delete(id);
        cleanup(id);
      },
    });
    await server.connect(transport);
  }
  await transport.handleRequest(response.req, response, body);
});

/** A server whose path says how many tools it has. */
const plain = useServer(({ path, body }, response) => {
  if (path === "/html") return response.writeHead(200, { "content-type": "text/html" }).end("<h1>Welcome</h1>");
  if (path === "/locked") return response.writeHead(401).end();
  if (body?.id === undefined) return response.writeHead(202).end();
  const tools = Array.from({ length: Number(path.slice(1)) }, (_, at) => ({
    name: `files.read/${at}`,
    inputSchema: { type: "object" },
  }));
  const results = {
    initialize: { protocolVersion: "2025-06-18", capabilities: { tools: {} }, serverInfo: { name: "p", version: "1" } },
    "tools/list": body.params?.cursor ? { tools: tools.slice(1) } : { tools: tools.slice(0, 1), nextCursor: "rest" },
    "tools/call": { content: [{ type: "text", text: `No ${body.params?.name}` }], isError: true },
  };
  if (path === "/endless") results["tools/list"] = { tools: [], nextCursor: "more" };
  sendJson(response, { jsonrpc: "2.0", id: body.id, result: results[body.method] });
});

const mcp = (fields: object = {}) => [{ type: "mcp", url: `${everything.url}/mcp`, ...fields }];
const names = (offered) => offered.map((tool) => tool.function.name);

it("offers a server's tools, calls one, and leaves no session open", async () => {
  const turn = await use(mcp(), "get-sum", { a: 2, b: 40 });
  expect(names(turn.offered)).toEqual(expect.arrayContaining(["echo", "get-sum"]));
  expect(turn).toMatchObject({ told: "The sum of 2 and 40 is 42.", status: "completed" });
  expect(turn.types).not.toContain("context_trimmed");
  expect(sessions.size).toBe(0);
});

it("checks arguments against the server's schema, and describes what is not text", async () => {
  expect((await use(mcp(), "get-sum", { a: "two", b: 1 })).told).toMatch(/^Error: The arguments do not match.*\/a:/);
  expect((await use(mcp(), "get-tiny-image", {})).told).toContain("[image/png left out]");
});

it("offers only the allowed tools", async () => {
  const turn = await use(mcp({ allowed_tools: ["echo"] }), "get-sum", { a: 1, b: 1 });
  expect(names(turn.offered)).toEqual(["echo"]);
  expect(turn.told).toContain("no such tool");
});

it("authenticates with a secret, which does not come back", async () => {
  await tenant.secret("MCP_TOKEN", "made-up-mcp-token", ["127.0.0.1"]);
  const tools = mcp({ headers: { Authorization: "Bearer {{secrets.MCP_TOKEN}}" } });
  expect((await use(tools, "echo", { message: "made-up-mcp-token" })).told).toBe("Echo: [redacted]");
  expect(everything.requests.at(-1).headers.authorization).toBe("Bearer made-up-mcp-token");
});

it("gives up on a call that takes too long", async () => {
  const turn = await use(mcp({ timeout_seconds: 2 }), "trigger-long-running-operation", { duration: 6, steps: 1 });
  expect(turn).toMatchObject({
    told: expect.stringMatching(/^Error: The MCP server failed: .*(timed out|within 2 s)/),
  });
});

it("renames tools that providers would refuse or confuse, and passes on a tool's own error", async () => {
  const twice = Array(2).fill({ type: "mcp", url: `${plain.url}/2` });
  const turn = await use(twice, "files_read_1_2", {});
  expect(names(turn.offered)).toEqual(["files_read_0", "files_read_1", "files_read_0_2", "files_read_1_2"]);
  expect(turn.told).toBe("Error: No files.read/1");
});

it("offers no more tools than the limit, and says so", async () => {
  const turn = await use([{ type: "mcp", url: `${plain.url}/${LIMITS.offered + 1}` }], "files_read_0", {});
  expect(turn.offered).toHaveLength(LIMITS.offered);
  expect(turn.data("error")[0].message).toContain("Only the first 128 of 129 tools");
});

it.each([
  ["/html", "text/html"],
  ["/locked", "HTTP 401"],
  ["/endless", `over ${LIMITS.listingPages} pages`],
  ["/20000", `over ${LIMITS.listingLength} characters`],
])("goes on with the other tools when the server at %s is no use", async (path, cause) => {
  const turn = await use([{ type: "mcp", url: plain.url + path }, CALCULATOR], "calculator", { expression: "1+1" });
  expect(turn.data("error")).toEqual([{ code: "tool_error", message: has(cause), retrying: true }]);
  expect(turn).toMatchObject({ told: "2", status: "completed" });
});
