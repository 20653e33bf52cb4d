// These wires have no recording of every case, so the fixtures follow the vendors' own SDKs.
import OpenAI, { AzureOpenAI } from "openai";
import { describe, expect, it } from "vitest";
import { fails, MODEL, PROVIDER_SECRET, says } from "../support/provider.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { answers, HI, streams, tenantOf } from "./support.ts";

const provider = useProvider();
const product = useProduct();
const parameters = { type: "object", properties: { city: { type: "string" } } };
const tools = [{ type: "function" as const, function: { name: "weather", description: "Looks outside", parameters } }];
const PICTURE = [
  { role: "system" as const, content: "Be brief." },
  {
    role: "user" as const,
    content: [
      { type: "text" as const, text: "What is this?" },
      { type: "image_url" as const, image_url: { url: "data:image/png;base64,AAAA" } },
    ],
  },
];
const SCHEMA = { type: "json_schema" as const, json_schema: { name: "place", schema: parameters, strict: true } };

const tenant = (name: string, spec: object = {}) =>
  tenantOf(product, provider, { provider: `AI_PROVIDER_${name}`, ...spec });

/** Streams a call with a tool, answers it, and returns the first answer. */
async function toolLoop(openai: OpenAI) {
  const first = await openai.chat.completions
    .stream({ model: MODEL, messages: HI, tools, tool_choice: "required", stream_options: { include_usage: true } })
    .finalChatCompletion();
  const { message } = first.choices[0];
  expect(message.tool_calls).toMatchObject([{ function: { name: "weather", arguments: '{"city":"Oslo"}' } }]);
  const result = { role: "tool" as const, tool_call_id: message.tool_calls[0].id, content: "Snow" };
  const second = await openai.chat.completions.create({ model: MODEL, messages: [...HI, message, result], tools });
  expect(second.choices[0]).toMatchObject({ message: { content: "It snows." }, finish_reason: "stop" });
  return first;
}

describe("OpenAI", () => {
  const usage = { input_tokens: 20, output_tokens: 9, total_tokens: 29, input_tokens_details: { cached_tokens: 0 } };
  const reasoning = {
    type: "reasoning",
    id: "rs_1",
    summary: [{ type: "summary_text", text: "Hm." }],
    encrypted_content: "sealed",
  };
  const call = { type: "function_call", id: "fc_1", call_id: "call_1", name: "weather", arguments: '{"city":"Oslo"}' };
  const message = (text: string) => ({
    type: "message",
    id: "msg_1",
    role: "assistant",
    content: [{ type: "output_text", text, annotations: [] }],
  });
  const response = (output: object[], more: object = {}) => ({
    id: "resp_1",
    object: "response",
    status: "completed",
    error: null,
    incomplete_details: null,
    output,
    usage,
    ...more,
  });
  const at = (output_index: number, item_id: string) => ({ output_index, item_id, summary_index: 0, content_index: 0 });
  const events = [
    { type: "response.created", response: response([], { status: "in_progress", usage: null }) },
    { type: "response.output_item.added", output_index: 0, item: { type: "reasoning", id: "rs_1", summary: [] } },
    { type: "response.reasoning_summary_part.added", ...at(0, "rs_1"), part: { type: "summary_text", text: "" } },
    { type: "response.reasoning_summary_text.delta", ...at(0, "rs_1"), delta: "Hm." },
    { type: "response.output_item.done", output_index: 0, item: reasoning },
    { type: "response.output_item.added", output_index: 1, item: { ...message(""), content: [] } },
    { type: "response.content_part.added", ...at(1, "msg_1"), part: message("").content[0] },
    { type: "response.output_text.delta", ...at(1, "msg_1"), delta: "Looking." },
    { type: "response.output_item.done", output_index: 1, item: { ...message("Looking."), phase: "commentary" } },
    { type: "response.output_item.added", output_index: 2, item: { ...call, arguments: "" } },
    { type: "response.function_call_arguments.delta", ...at(2, "fc_1"), delta: call.arguments },
    { type: "response.output_item.done", output_index: 2, item: call },
    { type: "response.completed", response: response([reasoning, message("Looking."), call]) },
  ].map((event, sequence_number) => ({ ...event, sequence_number }));

  it("has a fixture that OpenAI's own client reads", async () => {
    provider.script(streams(...events));
    const direct = new OpenAI({ baseURL: `${provider.url}/v1`, apiKey: PROVIDER_SECRET, maxRetries: 0 });
    expect((await direct.responses.stream({ model: MODEL, input: "Hi" }).finalResponse()).output_text).toBe("Looking.");
  });

  it("is called on Responses, stores nothing there, and gets its reasoning back in a tool loop", async () => {
    const { openai } = await tenant("OPENAI");
    provider.script(streams(...events), answers(response([message("It snows.")])));
    const first = await toolLoop(openai);
    expect(first).toMatchObject({
      choices: [{ finish_reason: "tool_calls", message: { content: "Looking.", reasoning_content: "Hm." } }],
      usage: { prompt_tokens: 20, completion_tokens: 9 },
    });
    const [asked, followUp] = provider.requests;
    expect([asked.path, asked.headers.authorization]).toEqual(["/v1/responses", `Bearer ${PROVIDER_SECRET}`]);
    expect(asked.body).toEqual({
      model: MODEL,
      input: HI,
      tools: [{ type: "function", ...tools[0].function, strict: false }],
      tool_choice: "required",
      store: false,
      include: ["reasoning.encrypted_content"],
      stream: true,
    });
    expect(followUp.body.stream).toBe(false);
    expect(followUp.body.input.slice(1)).toEqual([
      reasoning,
      { role: "assistant", content: "Looking.", phase: "commentary" },
      { type: "function_call", call_id: "call_1", name: "weather", arguments: call.arguments },
      { type: "function_call_output", call_id: "call_1", output: "Snow" },
    ]);
  });

  it("takes images, a schema and a token limit, and reports a cut answer", async () => {
    const { openai } = await tenant("OPENAI", { models: ["gpt-4o"] });
    provider.script(
      answers(response([message("{")], { status: "incomplete", incomplete_details: { reason: "max_output_tokens" } })),
    );
    const reply = await openai.chat.completions.create({
      model: "gpt-4o",
      messages: PICTURE,
      response_format: SCHEMA,
      max_tokens: 16,
      n: 1,
    });
    expect(reply.choices[0].finish_reason).toBe("length");
    const { input, text, max_output_tokens, include } = provider.requests[0].body;
    expect(input[1].content[1]).toEqual({
      type: "input_image",
      image_url: "data:image/png;base64,AAAA",
      detail: "auto",
    });
    expect([text.format, max_output_tokens, include]).toEqual([
      { type: "json_schema", ...SCHEMA.json_schema },
      16,
      undefined,
    ]);
  });

  it.each([{}, { azure: { apiVersion: "2024-10-21" } }])(
    "is called on Responses at Azure, once a deployment refuses tools on Chat Completions (%j)",
    async (spec) => {
      const { openai } = await tenant("AZURE_OPENAI", { baseUrl: `${provider.url}/openai/v1`, ...spec });
      const refusal = fails(400, "Function tools with reasoning_effort are not supported. Please use /v1/responses.");
      const replies = [streams(...events), answers(response([message("It snows.")]))];
      const serve = (request, reply) =>
        (request.path === "/openai/v1/responses" ? replies.shift() : refusal)(request, reply);
      provider.script(serve, serve, serve, serve);
      await toolLoop(openai);
      expect(provider.requests[0].path).toContain("/chat/completions");
      expect(provider.requests.at(-1).body.input).toContainEqual(reasoning);
    },
  );

  it("is called on Chat Completions when the client uses a field that only it has", async () => {
    const { openai } = await tenant("OPENAI");
    await openai.chat.completions.create({ model: MODEL, messages: HI, stop: ["\n"], seed: 3 });
    expect(provider.requests[0]).toMatchObject({ path: "/v1/chat/completions", body: { stop: ["\n"], seed: 3 } });
  });

  it.each([
    [{ type: "error", code: "context_length_exceeded", message: "Too long.", param: null }, 400],
    [
      {
        type: "response.failed",
        response: response([], { error: { code: "insufficient_quota", message: "No credit." } }),
      },
      429,
    ],
  ])("has an error inside its stream named (%#)", async (event, status) => {
    const { openai } = await tenant("OPENAI");
    provider.script(streams(events[0], event));
    await expect(openai.chat.completions.create({ model: MODEL, messages: HI, stream: true })).rejects.toMatchObject({
      status,
    });
    expect(provider.requests).toHaveLength(1);
  });
});

describe("Anthropic", () => {
  const usage = { input_tokens: 5, cache_read_input_tokens: 15, output_tokens: 1 };
  const whole = (text: string) =>
    answers({ type: "message", content: [{ type: "text", text }], stop_reason: "end_turn", usage });
  const start = (index: number, content_block: object) => ({ type: "content_block_start", index, content_block });
  const delta = (index: number, fields: object) => ({ type: "content_block_delta", index, delta: fields });

  it("gets its signed thinking back in a tool loop", async () => {
    const { openai } = await tenant("ANTHROPIC");
    const stream = streams(
      { type: "message_start", message: { usage } },
      start(0, { type: "thinking", thinking: "", signature: "" }),
      delta(0, { type: "thinking_delta", thinking: "Hm." }),
      delta(0, { type: "signature_delta", signature: "signed" }),
      start(1, { type: "tool_use", id: "toolu_1", name: "weather", input: {} }),
      delta(1, { type: "input_json_delta", partial_json: '{"city":"Oslo"}' }),
      { type: "message_delta", delta: { stop_reason: "tool_use" }, usage: { output_tokens: 9 } },
      { type: "message_stop" },
    );
    provider.script(stream, whole("It snows."));
    expect((await toolLoop(openai)).usage).toMatchObject({ prompt_tokens: 20, completion_tokens: 9 });
    const [asked, followUp] = provider.requests;
    expect(asked).toMatchObject({
      path: "/v1/messages",
      headers: { "x-api-key": PROVIDER_SECRET, "anthropic-version": "2023-06-01" },
      body: { max_tokens: 4_096, tool_choice: { type: "any" }, tools: [{ name: "weather", input_schema: parameters }] },
    });
    expect(followUp.body.messages.slice(1)).toEqual([
      {
        role: "assistant",
        content: [
          { type: "thinking", thinking: "Hm.", signature: "signed" },
          { type: "tool_use", id: "toolu_1", name: "weather", input: { city: "Oslo" } },
        ],
      },
      { role: "user", content: [{ type: "tool_result", tool_use_id: "toolu_1", content: "Snow" }] },
    ]);
  });

  it("is never sent another model's reasoning, nor a call id that it would refuse", async () => {
    const { openai } = await tenant("ANTHROPIC");
    provider.script(whole("ok"));
    const continuation = {
      model: "another",
      data: { thoughts: [{ type: "thinking", thinking: "x", signature: "y" }] },
    };
    const tool_calls = [{ id: "functions.a:0", type: "function", function: { name: "a", arguments: "{cut" } }];
    const messages = [
      ...HI,
      { role: "assistant", tool_calls, continuation },
      { role: "tool", tool_call_id: "functions.a:0", content: "1" },
    ];
    await openai.chat.completions.create({ model: MODEL, messages });
    expect(provider.requests[0].body.messages[1].content).toEqual([
      { type: "tool_use", id: "functions_a_0", name: "a", input: {} },
    ]);
  });

  it("takes images and a schema, and is tried again when overloaded inside a 200", async () => {
    const { openai } = await tenant("ANTHROPIC");
    provider.script(
      streams({ type: "error", error: { type: "overloaded_error", message: "Overloaded" } }),
      whole("{}"),
    );
    await openai.chat.completions.create({ model: MODEL, messages: PICTURE, response_format: SCHEMA });
    const { system, messages, output_config } = provider.requests[1].body;
    expect([system, output_config.format.schema]).toEqual(["Be brief.", parameters]);
    expect(messages[0].content[1].source).toEqual({ type: "base64", media_type: "image/png", data: "AAAA" });
  });

  it("has its models read page by page, and makes no embeddings", async () => {
    const page = (id: string, has_more: boolean) =>
      answers({ data: [{ id, max_input_tokens: 9_000, max_tokens: 2_000 }], has_more, last_id: id });
    provider.script(page("first", true), page("second", false));
    const { openai, models } = await tenant("ANTHROPIC", { models: undefined });
    expect((await models()).map(({ spec }) => spec.contextWindow)).toEqual([9_000, 9_000]);
    provider.script(whole("ok"));
    await openai.chat.completions.create({ model: "second", messages: HI });
    expect(provider.requests[0].body.max_tokens).toBe(2_000);
    await expect(openai.embeddings.create({ model: "first", input: "a" })).rejects.toThrow("cannot make embeddings");
  });
});

describe("Google", () => {
  const reply = (parts: object[], finishReason = "STOP") => ({
    candidates: [{ content: { role: "model", parts }, finishReason }],
    usageMetadata: { promptTokenCount: 20, candidatesTokenCount: 4, thoughtsTokenCount: 5 },
  });

  it("gets each signature back on its call", async () => {
    const { openai } = await tenant("GOOGLE");
    const functionCall = { name: "weather", args: { city: "Oslo" } };
    provider.script(
      streams(reply([{ functionCall, thoughtSignature: "signed" }])),
      answers(reply([{ text: "It snows." }])),
    );
    expect((await toolLoop(openai)).usage).toMatchObject({ prompt_tokens: 20, completion_tokens: 9 });
    const [asked, followUp] = provider.requests;
    expect(asked).toMatchObject({
      path: `/v1/models/${MODEL}:streamGenerateContent?alt=sse`,
      headers: { "x-goog-api-key": PROVIDER_SECRET },
      body: {
        tools: [{ functionDeclarations: [{ parametersJsonSchema: parameters }] }],
        toolConfig: { functionCallingConfig: { mode: "ANY" } },
      },
    });
    expect(followUp.path).toBe(`/v1/models/${MODEL}:generateContent`);
    expect(followUp.body.contents.slice(1)).toMatchObject([
      { role: "model", parts: [{ functionCall, thoughtSignature: "signed" }] },
      { role: "user", parts: [{ functionResponse: { name: "weather", response: { output: "Snow" } } }] },
    ]);
  });

  it("gets its stand-in signature for a call that it did not make", async () => {
    const { openai } = await tenant("GOOGLE");
    provider.script(answers(reply([{ text: "ok" }])));
    const tool_calls = [{ id: "c1", type: "function", function: { name: "a", arguments: "{}" } }];
    const messages = [...HI, { role: "assistant", tool_calls }, { role: "tool", tool_call_id: "c1", content: "1" }];
    await openai.chat.completions.create({ model: MODEL, messages });
    expect(provider.requests[0].body.contents[1].parts[0].thoughtSignature).toBe("skip_thought_signature_validator");
  });

  it("takes images and a schema, and its filter is reported as one", async () => {
    const { openai } = await tenant("GOOGLE");
    provider.script(answers({ promptFeedback: { blockReason: "SAFETY" } }));
    const { choices } = await openai.chat.completions.create({
      model: MODEL,
      messages: PICTURE,
      response_format: SCHEMA,
    });
    expect(choices[0].finish_reason).toBe("content_filter");
    expect(provider.requests[0].body).toEqual({
      systemInstruction: { parts: [{ text: "Be brief." }] },
      contents: [
        { role: "user", parts: [{ text: "What is this?" }, { inlineData: { mimeType: "image/png", data: "AAAA" } }] },
      ],
      generationConfig: { responseMimeType: "application/json", responseJsonSchema: parameters },
    });
  });

  it("has its models read, and embeds", async () => {
    provider.script(answers({ models: [{ name: "models/embedder", inputTokenLimit: 2_048 }] }));
    const { openai } = await tenant("GOOGLE", { models: undefined });
    provider.script(answers({ embeddings: [{ values: [0.5, 1] }] }));
    const { data } = await openai.embeddings.create({ model: "embedder", input: "a", dimensions: 2 });
    expect(data[0].embedding).toEqual([0.5, 1]);
    expect(provider.requests[0]).toMatchObject({
      path: "/v1/models/embedder:batchEmbedContents",
      body: { requests: [{ model: "models/embedder", content: { parts: [{ text: "a" }] }, outputDimensionality: 2 }] },
    });
  });
});

describe("Azure OpenAI", () => {
  it("is addressed as OpenAI's own Azure client addresses it, when an API version is set", async () => {
    const baseUrl = `${provider.url}/openai`;
    const { openai } = await tenant("AZURE_OPENAI", { baseUrl, azure: { apiVersion: "2024-10-21" } });
    const direct = new AzureOpenAI({
      baseURL: baseUrl,
      apiKey: PROVIDER_SECRET,
      apiVersion: "2024-10-21",
      maxRetries: 0,
    });
    for (const client of [direct, openai]) await client.chat.completions.create({ model: MODEL, messages: HI });
    const [theirs, ours] = provider.requests.map(({ path, headers }) => [path, headers["api-key"]]);
    expect(ours).toEqual(theirs);
    expect(ours[0]).toBe(`/openai/deployments/${MODEL}/chat/completions?api-version=2024-10-21`);
  });

  it("is addressed by its v1 API otherwise", async () => {
    const { openai } = await tenant("AZURE_OPENAI", { baseUrl: `${provider.url}/openai/v1/` });
    await openai.chat.completions.create({ model: MODEL, messages: HI });
    expect(provider.requests[0]).toMatchObject({
      path: "/openai/v1/chat/completions",
      headers: { "api-key": PROVIDER_SECRET },
    });
  });
});

describe("Workers AI", () => {
  const root = "/client/v4/accounts/0123456789abcdef0123456789abcdef/ai";
  const workersAi = (spec: object = {}) => tenant("WORKERS_AI", { baseUrl: `${provider.url}${root}/v1`, ...spec });

  it("is read in its older shapes too: flat calls, a null fragment, and JSON in place of a stream", async () => {
    const { openai } = await workersAi();
    const calls = [
      { name: "weather", arguments: { city: "Oslo" } },
      { id: null, type: null, function: { name: null, arguments: "" } },
    ];
    provider.script(
      streams({ response: "In " }, { response: 2 }, { response: null, tool_calls: calls }, "data: [DONE]\n\n"),
      answers({ success: true, errors: [], result: { response: "It snows." } }),
    );
    expect((await toolLoop(openai)).choices[0].message.content).toBe("In 2");
    expect(provider.requests[0]).toMatchObject({
      path: `${root}/v1/chat/completions`,
      headers: { authorization: `Bearer ${PROVIDER_SECRET}` },
    });
  });

  it.each([
    [429, 3036, "You have used up your daily free allocation.", 1],
    [429, 3040, "Capacity temporarily exceeded, please try again.", 2],
    [413, 5021, "The estimated number of tokens exceeded this model context window limit.", 1],
  ])("is retried after %i with code %i only if that can help", async (status, code, message, attempts) => {
    const { openai } = await workersAi();
    provider.script(answers({ success: false, errors: [{ message, code }] }, status), says("ok"));
    const outcome = await openai.chat.completions.create({ model: MODEL, messages: HI }).catch((error) => error);
    expect(provider.requests).toHaveLength(attempts);
    if (attempts === 1) expect(outcome.message).toContain(message);
  });

  it("has its models read from the account's search", async () => {
    const paths: string[] = [];
    const result = [{ name: "@cf/maker/small", properties: [{ property_id: "context_window", value: "7968" }] }];
    provider.script((request, response) => paths.push(request.path) && answers({ result })(request, response));
    const { models } = await workersAi({ models: undefined });
    expect(await models()).toMatchObject([{ metadata: { name: "@cf/maker/small" }, spec: { contextWindow: 7_968 } }]);
    expect(paths).toEqual([`${root}/models/search?per_page=100`]);
  });
});
