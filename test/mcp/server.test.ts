import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { expect, it, onTestFinished } from "vitest";
import { LIMITS } from "../../src/mcp/limits.ts";
import { assistant, CALCULATOR, calls, has, newTenant, prompts, user } from "../agent/support.ts";
import { fails, says } from "../support/provider.ts";
import { useProduct, useProvider } from "../support/use.ts";

const product = useProduct();
const provider = useProvider();

const LIST = { jsonrpc: "2.0", id: 1, method: "tools/list" };

async function connect({ token }: { token?: string }): Promise<Client> {
  const client = new Client({ name: "test", version: "1" });
  const errors: Error[] = [];
  const requestInit = { headers: { Authorization: `Bearer ${token}` } };
  await client.connect(new StreamableHTTPClientTransport(new URL(`${product.url}/mcp`), { requestInit }));
  client.onerror = (error) => errors.push(error);
  onTestFinished(async () => {
    expect(errors).toEqual([]);
    await client.close();
  });
  // From here on the client checks each result against its tool's output schema.
  await client.listTools();
  return client;
}

const toolNames = async (client: Client) => (await client.listTools()).tools.map(({ name }) => name);
const ask = (client: Client, args: object) => client.callTool({ name: "ask_support", arguments: { ...args } });

async function workspace(fields: object = {}) {
  const tenant = await newTenant(product, provider);
  const base = await tenant.knowledge({ "refunds.md": "Refunds are paid within 14 days." }, { name: "Policies" });
  const { app } = await tenant.agent({
    name: "Support",
    description: "Knows refunds.",
    knowledge_base_ids: [base],
    ...fields,
  });
  return { tenant, app };
}

it("the official client asks an application, and continues the conversation", async () => {
  const client = await connect(await (await workspace()).tenant.key());
  expect((await client.listTools()).tools).toMatchObject([
    { name: "ask_support", description: has("Knows refunds."), inputSchema: { required: ["message"] } },
    { name: "search_policies", annotations: { readOnlyHint: true } },
  ]);
  provider.script(says("In 14 days [1]."));
  const first = await ask(client, { message: "When are refunds paid?" });
  const { session_id } = first.structuredContent;
  expect(first).toMatchObject({
    content: [{ text: `In 14 days [1].\n\nSources:\n[1] refunds.md\n\nsession_id: ${session_id}` }],
    structuredContent: { answer: "In 14 days [1].", status: "completed", sources: [{ content: has("14 days") }] },
  });
  await ask(client, { message: "Thanks", session_id });
  expect(prompts(provider)[1].slice(1)).toEqual([user(has("refunds")), assistant("In 14 days [1]."), user("Thanks")]);
});

it("the official client searches a knowledge base", async () => {
  const client = await connect(await (await workspace()).tenant.key());
  expect(await client.callTool({ name: "search_policies", arguments: { query: "refunds" } })).toMatchObject({
    content: [{ text: "[1] refunds.md\nRefunds are paid within 14 days." }],
    structuredContent: { results: [{ metadata: { filename: "refunds.md" } }] },
  });
});

it("the official client runs a workflow, in its published version once it has one", async () => {
  const { tenant, app } = await workspace();
  const graph = (name: string) => ({
    nodes: [
      { id: "start", type: "start", config: { variables: [{ name, type: "string", required: true }] } },
      { id: "end", type: "end", config: { outputs: [{ name: "greeting", source: `Hello {{inputs.${name}}}` }] } },
    ],
    edges: [{ source: "start", target: "end" }],
  });
  const { id } = await tenant.data("POST", "/api/v1/workflows", { name: "Greeter", graph: graph("city") });
  const client = await connect(await tenant.key());
  const listed = async () => (await client.listTools()).tools.at(-1);
  const offered = { name: "run_greeter", inputSchema: { type: "object", required: ["city"] } };
  expect(await listed()).toMatchObject(offered);
  await tenant.data("POST", `/api/v1/workflows/${id}/publish`);
  await tenant.data("PATCH", `/api/v1/workflows/${id}`, { graph: graph("town") });
  expect(await listed()).toMatchObject(offered);
  const run = (args: object) => client.callTool({ name: "run_greeter", arguments: { ...args } });
  expect(await run({ city: "Oslo" })).toEqual({ content: [{ type: "text", text: '{"greeting":"Hello Oslo"}' }] });
  expect(await run({ town: "Oslo" })).toMatchObject({ isError: true, content: [{ text: has("city") }] });
  for (const rights of [{ scopes: ["read"] }, { application_ids: [app.id] }]) {
    const other = await connect(await tenant.key(rights));
    await expect(other.callTool({ name: "run_greeter", arguments: { city: "Oslo" } })).rejects.toMatchObject({
      code: -32602,
    });
  }
});

it("a key gets only the tools that its rights allow", async () => {
  const { tenant, app } = await workspace();
  await tenant.agent({ name: "Other", knowledge_base_ids: [await tenant.knowledge({ "a.md": "A" }, { name: "Pay" })] });
  const reader = await connect(await tenant.key({ scopes: ["read"] }));
  const bound = await connect(await tenant.key({ application_ids: [app.id] }));
  expect(await toolNames(reader)).toEqual(["search_policies", "search_pay"]);
  expect(await toolNames(bound)).toEqual(["ask_support", "search_policies"]);
  expect(await toolNames(await connect(await product.signUp()))).toEqual([]);
  await expect(ask(reader, { message: "Hi" })).rejects.toMatchObject({ code: -32602 });
  await expect(bound.callTool({ name: "search_pay", arguments: { query: "A" } })).rejects.toMatchObject({
    code: -32602,
  });
  await expect(connect({ token: "nai-made-up" })).rejects.toMatchObject({ code: 401 });
});

it("names stay distinct, and no more tools are offered than the limit", async () => {
  const owner = await product.signUp();
  const create = (name: string) => owner.data("POST", "/api/v1/applications", { name, type: "chat" });
  const ends = [];
  for (const name of ["Café help", "cafe HELP", "客服"]) ends.push((await create(name)).id.slice(-8));
  await Promise.all(Array.from({ length: LIMITS.offered - 2 }, (_, at) => create(`App ${at}`)));
  const names = await toolNames(await connect(owner));
  expect(names.slice(0, 3)).toEqual(["ask_cafe_help", `ask_cafe_help_${ends[1]}`, `ask_${ends[2]}`]);
  expect(names).toHaveLength(LIMITS.offered);
});

it("wrong arguments, a failing provider and a spent cap are results that a model can read", async () => {
  const client = await connect(await (await workspace({ daily_turns: 1 })).tenant.key());
  const failed = (text: string) => ({ isError: true, content: [{ type: "text", text: has(text) }] });
  provider.script(fails(400, "Unsupported parameter"));
  expect(await ask(client, {})).toEqual(failed("'message' field is required"));
  expect(await ask(client, { message: "Hi" })).toEqual(failed("Unsupported parameter"));
  expect(await ask(client, { message: "Hi" })).toEqual(failed("This application has spent"));
});

it("a call that waits for approval returns at once, and says so", async () => {
  const client = await connect(
    await (await workspace({ tools: [{ ...CALCULATOR, requires_approval: true }] })).tenant.key(),
  );
  provider.script(calls("calculator", { expression: "1" }));
  expect(await ask(client, { message: "Hi" })).toMatchObject({
    content: [{ text: has("waiting for a person") }],
    structuredContent: { status: "waiting" },
  });
});

it("plain HTTP works, one counted message at a time", async () => {
  const key = await (await workspace()).tenant.key({ rate_limit: 5 });
  expect((await key.send("POST", "/mcp", LIST)).body.result.tools).toHaveLength(2);
  expect((await key.send("POST", "/mcp", { ...LIST, method: "dance" })).body.error.code).toBe(-32601);
  expect((await key.send("POST", "/mcp", [LIST, LIST])).status).toBe(400);
  expect((await key.send("POST", "/mcp", "{")).status).toBe(400);
  const outdated = await key.send("POST", "/mcp", LIST, { "MCP-Protocol-Version": "1999-01-01" });
  expect(outdated.body).toMatchObject({ code: 400, message: has("protocol version") });
  expect((await key.send("POST", "/mcp", LIST)).status).toBe(429);
});
