import { setTimeout } from "node:timers/promises";
import OpenAI from "openai";
import { describe, expect, it } from "vitest";
import { LIMITS } from "../../src/openai/limits.ts";
import { answers, completion, HI, openaiFor, rambles, streams, tenantOf } from "../providers/support.ts";
import { chunk, fails, latch, MODEL, PROVIDER_SECRET, says, toolCall } from "../support/provider.ts";
import { useProduct, useProvider } from "../support/use.ts";

const provider = useProvider();
const product = useProduct();
const ASK = { model: MODEL, messages: HI };
const PATH = "/v1/chat/completions";
const tenant = (spec?: object) => tenantOf(product, provider, spec);

async function keyOf(owner, fields: object = {}) {
  const { id, key } = await owner.data("POST", "/api/v1/api-keys", { name: "Gateway", ...fields });
  return { openai: openaiFor(product.client(key)), stats: () => owner.data("GET", `/api/v1/api-keys/${id}/stats`) };
}

describe("a gateway call", () => {
  it("passes the client's fields to the provider and the provider's back, without a stream", async () => {
    const { openai, owner } = await tenant();
    const upstream = completion({ content: "Hello", annotations: [] }, { system_fingerprint: "fp_1" });
    upstream.choices.push({ ...upstream.choices[0], index: 1 });
    provider.script(answers(upstream));
    const messages = [
      { role: "user", name: "ann", content: [{ type: "input_audio", input_audio: { data: "AA", format: "wav" } }] },
    ];
    const body = { model: MODEL, messages, n: 2, seed: 7, top_k: 3, response_format: { type: "json_object" } };
    const reply = await openai.chat.completions.create({ ...body, workspace_id: owner.workspace.id });
    expect(provider.requests[0].body).toEqual({ ...body, stream: false });
    expect(reply).toMatchObject({ ...upstream, created: expect.any(Number) });
  });

  it("streams text as it comes, then the calls, the finish and the usage", async () => {
    const { openai } = await tenant();
    const held = latch();
    provider.script(
      says({ reasoning: "Hm." }, "Hel", held, "lo", toolCall("c1", "a", { x: 1 }), toolCall("c2", "b", "")),
    );
    const stream = openai.chat.completions.stream({ ...ASK, stream_options: { include_usage: true } });
    stream.on("content", held.open);
    const { choices, usage } = await stream.finalChatCompletion();
    expect(choices[0]).toMatchObject({
      finish_reason: "tool_calls",
      message: {
        content: "Hello",
        reasoning_content: "Hm.",
        tool_calls: [
          { id: "c1", function: { name: "a", arguments: '{"x":1}' } },
          { id: "c2", function: { name: "b", arguments: "{}" } },
        ],
      },
    });
    expect(usage).toEqual({ prompt_tokens: 10, completion_tokens: 5, total_tokens: 15 });
  });

  it("ends its stream with [DONE], and sends a chunk without choices only when asked", async () => {
    const { owner } = await tenant();
    const { text } = await owner.send("POST", PATH, { ...ASK, stream: true });
    expect(text).toMatch(/"finish_reason":"stop"}]}\n\ndata: \[DONE\]\n\n$/);
  });

  it("gives the form that was asked for, whichever form the provider answers in", async () => {
    const { openai } = await tenant();
    provider.script(says("Streamed"), answers(completion({ content: "Whole" })));
    const whole = await openai.chat.completions.create(ASK);
    const streamed = await openai.chat.completions.stream(ASK).finalContent();
    expect([whole.choices[0].message.content, streamed]).toEqual(["Streamed", "Whole"]);
  });

  it.each(["reasoning", "reasoning_content"])("returns %s in a tool loop, and no field of its own", async (field) => {
    const { openai } = await tenant();
    const call = toolCall("c1", "a", {});
    for (const first of [
      () => openai.chat.completions.stream(ASK).finalChatCompletion(),
      () => openai.chat.completions.create(ASK),
    ]) {
      const whole = answers(completion({ content: null, [field]: "Let me see.", ...call }));
      const streamed = says({ [field]: "Let me " }, () => setTimeout(20), { [field]: "see." }, call);
      provider.script((request, response) => (request.body.stream ? streamed : whole)(request, response));
      const { message } = (await first()).choices[0];
      const messages = [...HI, message, { role: "tool", tool_call_id: "c1", content: "Done" }];
      await openai.chat.completions.create({ ...ASK, messages });
      const sent = Object.entries(provider.requests[1].body.messages[1]);
      expect(sent.filter(([name]) => /reasoning|continuation/.test(name))).toEqual([[field, "Let me see."]]);
    }
  });

  it("keeps a refusal apart from content", async () => {
    const { openai } = await tenant();
    provider.script(says({ refusal: "No." }), says({ refusal: "No." }));
    for (const reply of [
      await openai.chat.completions.create(ASK),
      await openai.chat.completions.stream(ASK).finalChatCompletion(),
    ]) {
      expect(reply.choices[0].message).toMatchObject({ content: null, refusal: "No." });
    }
  });

  it("is counted, priced and held to its key's budget", async () => {
    const { owner } = await tenant();
    const { openai, stats } = await keyOf(owner, { budget: { usd: 1, period: "day" } });
    provider.script(
      answers(completion({ content: "ok" }, { usage: { prompt_tokens: 10, completion_tokens: 5, cost: 1.5 } })),
    );
    await openai.chat.completions.create(ASK);
    await expect.poll(stats).toMatchObject({ total_requests: 1, cost_usd: 1.5 });
    for (const refused of [
      () => openai.chat.completions.create(ASK),
      () => openai.embeddings.create({ model: MODEL, input: "a" }),
    ]) {
      await expect(refused()).rejects.toMatchObject({ status: 429, code: "budget_exceeded" });
    }
    expect(provider.requests).toHaveLength(1);
  });

  it("stops the provider when its client leaves, and is charged for what was sent", async () => {
    const { owner } = await tenant({ models: ["gpt-4o-mini"] });
    const { openai, stats } = await keyOf(owner);
    provider.script(rambles);
    for await (const part of await openai.chat.completions.create({ ...ASK, model: "gpt-4o-mini", stream: true })) {
      if (part.choices[0].delta.content) break;
    }
    await expect.poll(() => provider.requests[0].closed).toBe(true);
    await expect.poll(async () => (await stats()).cost_usd).toBeGreaterThan(0);
  });

  it("needs a key that may chat", async () => {
    const { owner } = await tenant();
    const reader = await keyOf(owner, { scopes: ["read"] });
    await expect(reader.openai.chat.completions.create(ASK)).rejects.toBeInstanceOf(OpenAI.PermissionDeniedError);
    await expect(openaiFor(product.client("nai-made-up")).chat.completions.create(ASK)).rejects.toBeInstanceOf(
      OpenAI.AuthenticationError,
    );
    expect(provider.requests).toEqual([]);
  });

  it("never shows a secret that the provider echoes in its answer", async () => {
    const { owner } = await tenant();
    const halves = [PROVIDER_SECRET.slice(0, 9), PROVIDER_SECRET.slice(9)];
    provider.script(
      says(...halves.map((reasoning) => ({ reasoning })), ...halves, toolCall("c1", "a", { key: PROVIDER_SECRET })),
      answers(completion({ content: PROVIDER_SECRET }, { echoed: `Bearer ${PROVIDER_SECRET}` })),
    );
    for (const stream of [true, false]) {
      const { text } = await owner.send("POST", PATH, { ...ASK, stream });
      expect(text).toContain("[redacted]");
      for (const half of halves) expect(text).not.toContain(half);
    }
  });
});

describe("a provider's failure", () => {
  const never = { "x-should-retry": "false" };

  it.each([
    [fails(401, "Bad key"), 502, "auth_error"],
    [fails(500, "Broken", never), 502, "provider_error"],
    [fails(504, "Slow", never), 504, "timeout"],
    [fails(400, "Unknown field: seed"), 400, "provider_error"],
    [fails(400, "The maximum context length is 8 tokens"), 400, "context_length_exceeded"],
    [fails(429, "Later", { "retry-after": "3600" }), 429, "rate_limit"],
  ])("has the status that a client acts on, streamed or not (%#)", async (failure, status, code) => {
    const { openai } = await tenant();
    provider.script(failure, failure);
    for (const stream of [false, true]) {
      const error = await openai.chat.completions.create({ ...ASK, stream }).catch((thrown) => thrown);
      expect(error).toMatchObject({ status, code });
      expect(error.headers.get("retry-after")).toBe(status === 429 ? "3600" : null);
    }
    expect(provider.requests).toHaveLength(2);
  });

  it("is retried here, and not again by the client", async () => {
    const { owner } = await tenant();
    const down = fails(503, "Down", { "retry-after-ms": "1" });
    provider.script(down, down, down);
    await expect(openaiFor(owner, { maxRetries: 2 }).chat.completions.create(ASK)).rejects.toThrow("Down");
    expect(provider.requests).toHaveLength(3);
  });

  it("ends a stream that has begun with an error, and repeats no text", async () => {
    const { openai } = await tenant();
    provider.script(streams(chunk({ content: "Half" })));
    let text = "";
    const stream = openai.chat.completions.stream(ASK).on("content", (delta) => (text += delta));
    await expect(stream.done()).rejects.toThrow("ended before the answer did");
    expect([text, provider.requests.length]).toEqual(["Half", 1]);
  });
});

describe("a bad request", () => {
  const many = (length: number, item: unknown) => Array.from({ length }, () => item);
  const audio = [{ role: "user", content: [{ type: "input_audio" }] }];

  it("is refused by naming its field, and reaches no provider", async () => {
    const { owner } = await tenant();
    await provider.addTo(owner, { provider: "AI_PROVIDER_ANTHROPIC", models: ["translated"] });
    const cases: [object, number, string | null][] = [
      [{ messages: undefined }, 400, "messages"],
      [{ messages: [] }, 400, "messages"],
      [{ messages: [{ role: "robot", content: "" }] }, 400, "messages.0.role"],
      [{ messages: [{ role: "tool", content: "" }] }, 400, "messages.0.tool_call_id"],
      [{ temperature: "hot" }, 400, "temperature"],
      [{ model: "missing" }, 404, "model"],
      [{ models: ["missing"] }, 404, "model"],
      [{ stream: true, n: 2 }, 400, "n"],
      [{ model: "translated", logprobs: true }, 400, "logprobs"],
      [{ model: "translated", messages: audio }, 400, "messages.0.content.0"],
      [{ messages: many(LIMITS.messages + 1, HI[0]) }, 400, "messages"],
      [{ tools: many(LIMITS.tools + 1, { type: "function" }) }, 400, "tools"],
      [{ models: many(LIMITS.routedModels + 1, MODEL) }, 400, "models"],
      [{ user: "x".repeat(LIMITS.bodyBytes) }, 413, null],
    ];
    for (const [fields, status, param] of cases) {
      const reply = await owner.send("POST", PATH, { ...ASK, ...fields });
      expect([reply.status, reply.body.error.param, reply.body.error.type]).toEqual([
        status,
        param,
        "invalid_request_error",
      ]);
    }
    expect(provider.requests).toEqual([]);
  });
});

describe("embeddings", () => {
  const embeds = (request, response) => {
    const data = request.body.input.map((text, index) => ({ index, embedding: [Number(text), 0.1] })).reverse();
    answers({ data, usage: { prompt_tokens: data.length } })(request, response);
  };

  it("come back in order across batches and a retry, as base64 or as numbers", async () => {
    const { openai } = await tenant({ models: ["text-embedding-3-small"] });
    const ask = { model: "text-embedding-3-small", input: Array.from({ length: 100 }, (_, at) => `${at}`) };
    provider.script(embeds, fails(429, "Later", { "retry-after-ms": "1" }), embeds, embeds);
    const { data, usage } = await openai.embeddings.create(ask);
    expect(data.map(({ embedding }) => `${embedding[0]}`)).toEqual(ask.input);
    expect(usage).toEqual({ prompt_tokens: 100, total_tokens: 100, cost: expect.closeTo(0.000002, 12) });
    const floats = await openai.embeddings.create({ ...ask, input: "7", encoding_format: "float" });
    expect(floats.data).toEqual([{ object: "embedding", index: 0, embedding: [7, 0.1] }]);
  });

  it("are refused for bad input, and never made up from a bad reply", async () => {
    const { openai } = await tenant();
    for (const input of ["", [], Array.from({ length: LIMITS.embeddingInputs + 1 }, () => "a")]) {
      await expect(openai.embeddings.create({ model: MODEL, input })).rejects.toMatchObject({
        status: 400,
        param: "input",
      });
    }
    provider.script(answers({ data: [{ index: 0, embedding: [1] }] }));
    await expect(openai.embeddings.create({ model: MODEL, input: ["a", "b"] })).rejects.toMatchObject({ status: 502 });
  });
});
