import { describe, expect, it } from "vitest";
import { LIMITS as AGENT_LIMITS } from "../../src/agent/limits.ts";
import { LIMITS } from "../../src/tools/limits.ts";
import { ANSWER, CALCULATOR, CALL, calls, END, has, prompts, useServer, useTenant } from "../agent/support.ts";
import { sendJson } from "../support/loopback.ts";
import { chunk, latch, says, toolCall } from "../support/provider.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { toolCaller } from "./support.ts";

const product = useProduct();
const provider = useProvider();
const tenant = useTenant(product, provider);
const server = useServer();
const use = toolCaller(tenant, provider);

const SECRET = "made-up-tool-secret-5678";
const CITY = { type: "object", properties: { city: { type: "string" } }, required: ["city"] };
const weather = (fields: object = {}) => [{ type: "http", name: "weather", url: `${server.url}/w`, ...fields }];

function serve(handler = (_, response) => sendJson(response, { celsius: 21 })): void {
  server.handler = handler;
  server.requests.length = 0;
}

describe("built-in tools", () => {
  it.each([
    ["2 + 3 * (4 - 1)", "11"],
    ["0.1 + 0.2", "0.3"],
    ["-2^2 + 2^3^2", "508"],
    ["round(1.005, 2) + max(1, sqrt(16)) % 3", "2.01"],
    ["9007199254740990 + 1", "9007199254740991"],
    ["1 / 0", has("Error: The result is not a finite number")],
    ["sqrt(1,000)", "Error: Too many arguments for sqrt."],
    ["constructor(1)", 'Error: Unexpected "constructor" in the expression.'],
    ["(".repeat(LIMITS.expressionLength), "Error: The expression ends too early."],
    ["1".repeat(LIMITS.expressionLength + 1), has("too long")],
  ])("the calculator answers expression %#", async (expression, result) => {
    expect((await use([CALCULATOR], "calculator", { expression })).told).toEqual(result);
  });

  it("current_time gives the time in a zone", async () => {
    const clock = [{ type: "builtin", name: "current_time" }];
    const before = Date.now() - 1000;
    const { told } = await use(clock, "current_time", { timezone: "Asia/Seoul" });
    expect(told).toMatch(/^\S+\+09:00 \(\w+day, Asia\/Seoul\)$/);
    expect(Date.parse(told.split(" ")[0])).toSatisfy((time) => time >= before && time <= Date.now());
    expect((await use(clock, "current_time", "")).told).toMatch(/\+00:00 \(\w+, UTC\)$/);
    expect((await use(clock, "current_time", { timezone: "Mars" })).told).toContain("not an IANA time zone");
  });
});

describe("an HTTP tool", () => {
  it("posts its arguments as JSON", async () => {
    serve();
    const { told, offered } = await use(weather({ description: "Now", parameters: CITY }), "weather", { city: "Oslo" });
    expect(offered).toMatchObject([{ function: { name: "weather", description: "Now", parameters: CITY } }]);
    expect(server.requests).toMatchObject([{ method: "POST", path: "/w", body: { city: "Oslo" } }]);
    expect(told).toBe('{"celsius":21}');
  });

  it("puts arguments in the path and the query as text", async () => {
    serve();
    const tool = weather({ method: "GET", url: `${server.url}/w/{{arguments.city}}?unit=c` });
    await use(tool, "weather", { city: "a/b?{{secrets.X}}", days: [1, 2], unit: "f" });
    expect(server.requests).toMatchObject([{ path: "/w/a%2Fb%3F%7B%7Bsecrets.X%7D%7D?unit=c&days=1&days=2" }]);
    expect((await use(tool, "weather", { city: ".." })).told).toContain("cannot be only dots");
    expect(server.requests).toHaveLength(1);
  });

  it("sends a secret to its own hosts only, and never shows it", async () => {
    await tenant.secret("HERE", SECRET, ["127.0.0.1"]);
    await tenant.secret("ELSEWHERE", SECRET, ["api.example.com"]);
    const sending = (name: string) => weather({ headers: { Authorization: `Bearer {{secrets.${name}}}` } });
    serve(({ headers }, response) => sendJson(response, { echo: headers.authorization }, 401));
    const turn = await use(sending("HERE"), "weather", {});
    expect(server.requests[0].headers.authorization).toBe(`Bearer ${SECRET}`);
    expect(turn.told).toBe('Error: The server answered HTTP 401. {"echo":"Bearer [redacted]"}');
    expect(JSON.stringify([turn.events, product.logs])).not.toContain(SECRET);
    expect((await use(sending("ELSEWHERE"), "weather", {})).told).toMatch(/^Error: .*ELSEWHERE/);
    expect((await use(sending("MISSING"), "weather", {})).told).toMatch(/^Error: .*MISSING/);
    expect(server.requests).toHaveLength(1);
  });

  it.each([
    ["fails", (_, response) => response.writeHead(500).end("<h1>Down</h1>"), "HTTP 500. <h1>Down</h1>"],
    ["stalls", () => {}, "did not answer within 2 s"],
    ["hangs up", (_, response) => response.destroy(), "The connection failed"],
    ["sends too much", (_, response) => response.end("x".repeat(LIMITS.replyBytes + 1)), "over 4MB"],
  ])("that %s gives tool_error, and the model is told why", async (_, handler, cause) => {
    serve(handler);
    const turn = await use(weather({ timeout_seconds: 2 }), "weather", {});
    expect(turn.types).toEqual([...CALL, "agent_tool_call", "error", "agent_tool_result", ...ANSWER, ...END]);
    expect(turn.data("error")).toEqual([{ code: "tool_error", message: has(cause), retrying: true }]);
    expect(turn).toMatchObject({ told: has(cause), status: "completed" });
  });

  it("has the middle of a very long result cut", async () => {
    serve((_, response) => response.end("x".repeat(AGENT_LIMITS.toolResultLength + 1)));
    const [{ result }] = (await use(weather(), "weather", {})).data("agent_tool_result");
    expect(result).toContain("truncated: 1 of 64001 characters left out");
  });

  it("runs in parallel with the other calls of a reply, up to the limit", async () => {
    const together = latch();
    serve(async (_, response) => {
      if (server.requests.length === 2) together.open();
      await together();
      response.end("ok");
    });
    const agent = await tenant.agent({ tools: weather() });
    const many = Array.from({ length: AGENT_LIMITS.parallelCalls + 1 }, (_, at) =>
      toolCall(`c${at}`, "weather", {}, at),
    );
    provider.script(says(...many));
    await agent.say("Go");
    expect(server.requests).toHaveLength(AGENT_LIMITS.parallelCalls);
    expect(prompts(provider)[1].at(-1).content).toContain("At most 16 calls");
  });

  it("can return the most that is kept, for every call of every round", async () => {
    serve((_, response) => response.end("健".repeat(AGENT_LIMITS.toolResultLength)));
    const agent = await tenant.agent({ tools: weather(), max_iterations: 2 });
    const many = Array.from({ length: AGENT_LIMITS.parallelCalls }, (_, at) => toolCall(`c${at}`, "weather", {}, at));
    provider.script(says(...many), says(...many));
    expect(await agent.say("Go").then(({ text, status }) => [text, status])).toEqual(["Hello world", "completed"]);
    expect((await agent.say("Again")).status).toBe("completed");
  });

  it("is abandoned when the run is cancelled", async () => {
    serve(() => {});
    const agent = await tenant.agent({ tools: weather() });
    provider.script(calls("weather", {}));
    const turn = agent.say("Go");
    await expect.poll(() => server.requests).toHaveLength(1);
    await tenant.data("POST", `${agent.path}/cancel`);
    expect((await turn).status).toBe("cancelled");
    await expect.poll(() => server.requests[0].closed).toBe(true);
    await agent.say("Again");
    expect(JSON.stringify(prompts(provider)[1])).not.toContain("tool_call");
  });
});

describe("the workspace's own code", () => {
  it("a plugin's tools are called, until it is deleted", async () => {
    const { id } = await tenant.data("POST", "/api/v1/plugins", {
      name: "Shouting",
      code: "export function shout({ city }) { return city.toUpperCase(); }",
      tools: [{ name: "shout", description: "Shouts", parameters: CITY }],
    });
    const tools = [{ type: "plugin", plugin_id: id }];
    expect((await use(tools, "shout", { city: "Oslo" })).told).toBe("OSLO");
    const agent = await tenant.agent({ tools });
    await tenant.data("DELETE", `/api/v1/plugins/${id}`);
    provider.script(calls("shout", { city: "Oslo" }));
    const turn = await agent.say("Go");
    expect(turn.data("error")[0]).toEqual({ code: "tool_error", message: has(id), retrying: true });
    expect(prompts(provider)[1].map(({ role }) => role)).toEqual(["user", "assistant", "user"]);
    expect(turn.status).toBe("completed");
  });

  it("a workflow is called with its start variables", async () => {
    const nodes = [
      { id: "start", type: "start", config: { variables: [{ name: "city", type: "string", required: true }] } },
      { id: "end", type: "end", config: { outputs: [{ name: "greeting", source: "Hello {{inputs.city}}" }] } },
    ];
    const graph = { nodes, edges: [{ source: "start", target: "end" }] };
    const { id } = await tenant.data("POST", "/api/v1/workflows", { name: "Greeter", graph });
    const turn = await use([{ type: "workflow", workflow_id: id, name: "greet" }], "greet", { city: "Oslo" });
    expect(turn.offered).toMatchObject([{ function: { name: "greet", parameters: CITY } }]);
    expect(turn.told).toContain("Hello Oslo");
  });
});

describe("a call that is wrong", () => {
  const withCity = (city: object, rest: object = {}) => ({ ...CITY, properties: { city }, ...rest });
  const doubling = Array.from({ length: 40 }, (_, at) => [at, { allOf: Array(2).fill({ $ref: `#/$defs/${at + 1}` }) }]);

  it.each([
    ["a missing argument", CITY, "weather", {}, 'required property "city"'],
    ["a wrong type", CITY, "weather", { city: 5 }, '/city: Instance type "number" is invalid'],
    ["cut-off JSON", CITY, "weather", '{"city": "Os', 'not a valid JSON object: {"city": "Os'],
    ["an array", CITY, "weather", "[1]", "not a valid JSON object"],
    ["half a character", { ...CITY, additionalProperties: false }, "weather", '{"\\ud800": 1}', "could not be applied"],
    ["an unknown tool", CITY, "climate", {}, "The tools are: weather."],
    ["a slow pattern", withCity({ pattern: "^(a+)+$" }), "weather", { city: `${"a".repeat(99)}!` }, "^(a+)+$"],
    [
      "endless references",
      withCity({ $ref: "#/$defs/0" }, { $defs: { ...Object.fromEntries(doubling), 40: {} } }),
      "weather",
      { city: "Oslo" },
      `over ${AGENT_LIMITS.schemaReferences} references`,
    ],
  ])("is not run, and the model is told of %s", async (_, parameters, name, args, cause) => {
    serve();
    const turn = await use(weather({ parameters }), name, args);
    expect(turn).toMatchObject({ told: has(cause), text: "Hello world", status: "completed" });
    expect(turn.data("error")).toMatchObject([{ code: "tool_error" }]);
    expect(server.requests).toEqual([]);
    expect((await turn.stored())[1].tool_calls).toMatchObject([{ is_error: true }]);
    expect(JSON.parse(prompts(provider)[1][1].tool_calls[0].function.arguments)).toBeTypeOf("object");
  });

  it("is not run when the reply hit its token limit", async () => {
    serve();
    const agent = await tenant.agent({ tools: weather() });
    provider.script((_, response) => {
      response.writeHead(200, { "content-type": "text/event-stream" });
      response.end(`${chunk(toolCall("c1", "weather", ""), "length")}data: [DONE]\n\n`);
    });
    expect((await agent.say("Go")).status).toBe("completed");
    expect(prompts(provider)[1].at(-1).content).toContain("cut off");
    expect(server.requests).toEqual([]);
  });
});
