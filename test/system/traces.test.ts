import { expect, it } from "vitest";
import { tenant } from "../chat/support.ts";
import { says, toolCall } from "../support/provider.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { chain, end, run, text, useLoopback } from "../workflow/support.ts";

const collector = useLoopback();
const provider = useProvider();
const product = useProduct(() => ({
  settings: { OTLP_ENDPOINT: collector.url, OTLP_HEADERS: "authorization=Bearer%20made-up" },
}));

async function exportedSpans() {
  await expect.poll(() => collector.requests.length).toBe(1);
  expect(collector.requests[0]).toMatchObject({ path: "/v1/traces", headers: { authorization: "Bearer made-up" } });
  return collector.requests[0].body.resourceSpans[0].scopeSpans[0].spans;
}

it("exports a turn with its model and tool calls, under the request id and without its text", async () => {
  const tools = [{ type: "builtin", name: "calculator" }];
  const { ask } = await tenant(product, provider, { agent_mode: "function_calling", tools });
  collector.script();
  provider.script(says(toolCall("c1", "calculator", { expression: "6*7" })), says("Forty-two"));
  const { headers } = await ask({ message: "A private question" });

  const [root, ...children] = await exportedSpans();
  expect(root.attributes).toContainEqual({
    key: "edgewise.request_id",
    value: { stringValue: headers.get("x-request-id") },
  });
  expect(children.map(({ name }) => name)).toEqual([
    "chat scripted-model",
    "execute_tool calculator",
    "chat scripted-model",
  ]);
  for (const span of children) expect(span).toMatchObject({ traceId: root.traceId, parentSpanId: root.spanId });
  expect(collector.requests[0].text).not.toMatch(/private question|Forty-two|6\*7/);
});

it("exports a workflow run with a span for each node", async () => {
  collector.script();
  await run(await product.signUp(), chain(text("greet", "Hello"), end()));
  const names = (await exportedSpans()).map(({ name }) => name);
  expect(names).toEqual(["invoke_workflow", "node start", "node greet", "node end"]);
});

it("answers while the collector fails, and logs that as JSON", async () => {
  collector.script((_, response) => response.writeHead(500).end());
  expect((await (await tenant(product, provider)).ask()).body.data.status).toBe("completed");
  await expect.poll(() => product.logs.map((line) => JSON.parse(line).event)).toContain("trace_export_failed");
});
