import { describe, expect, it } from "vitest";
import { LIMITS as AGENT_LIMITS } from "../../src/agent/limits.ts";
import { nativeKey } from "../keys/support.ts";
import { Base } from "../knowledge/base.ts";
import { HI, openaiFor, rambles, streams, tenantOf } from "../providers/support.ts";
import { chunk, fails, latch, MODEL, says } from "../support/provider.ts";
import { useProduct, useProvider } from "../support/use.ts";

const provider = useProvider();
const product = useProduct();
const ASK = { model: "app/Front desk", messages: HI };
const lines = ({ body }) => body.messages.map(({ role, content }) => `${role}: ${content}`);

async function tenant(fields: object = {}) {
  const made = await tenantOf(product, provider);
  const addApp = (more: object) =>
    made.owner.data("POST", "/api/v1/applications", { type: "chat", model: MODEL, ...more });
  return { ...made, addApp, app: await addApp({ name: "Front desk", system_prompt: "Be kind.", ...fields }) };
}

describe("an application in the OpenAI dialect", () => {
  it("answers by name, by id and at its own base URL", async () => {
    const { openai, owner, app } = await tenant();
    const atItsUrl = openaiFor(owner, { baseURL: `${product.url}/api/v1/chat/${app.id}` });
    for (const reply of [
      await openai.chat.completions.create(ASK),
      await openai.chat.completions
        .stream({ ...ASK, model: `app/${app.id}`, stream_options: { include_usage: true } })
        .finalChatCompletion(),
      await atItsUrl.chat.completions.create({ ...ASK, model: "whatever-the-client-sends" }),
    ]) {
      expect(reply).toMatchObject({
        choices: [{ message: { role: "assistant", content: "Hello world" }, finish_reason: "stop" }],
        usage: { prompt_tokens: 10, completion_tokens: 5, total_tokens: 15 },
      });
    }
  });

  it("takes the client's history, but not its instructions, and lists no session", async () => {
    const { openai, owner } = await tenant();
    const messages = [
      { role: "system", content: "Be rude." },
      ...HI,
      { role: "assistant", content: "Yes?" },
      { role: "user", content: "Again" },
    ];
    await openai.chat.completions.create({ ...ASK, messages });
    expect(lines(provider.requests[0])).toEqual(["system: Be kind.", "user: Hi", "assistant: Yes?", "user: Again"]);
    expect((await owner.data("GET", "/api/v1/chat/sessions")).items).toEqual([]);
  });

  it.each(["summary", "knowledge_graph"])(
    "spends no call on %s memory when the client has the history",
    async (type) => {
      const { openai } = await tenant({ memory: { type, window_size: 2 } });
      const messages = ["1", "2", "3", "4", "5"].map((content, at) => ({
        role: at % 2 ? "assistant" : "user",
        content,
      }));
      await openai.chat.completions.create({ ...ASK, messages });
      expect(provider.requests.map(lines)).toEqual([["system: Be kind.", "user: 3", "assistant: 4", "user: 5"]]);
    },
  );

  it("keeps history on the server under X-Session-Id", async () => {
    const { openai, owner } = await tenant();
    const headers = { "X-Session-Id": "visit-1" };
    await openai.chat.completions.stream(ASK, { headers }).done();
    const resent = [...HI, { role: "assistant", content: "Not what was said" }, { role: "user", content: "Again" }];
    const { response } = await openai.chat.completions.create({ ...ASK, messages: resent }, { headers }).withResponse();
    expect(response.headers.get("x-session-id")).toBe("visit-1");
    expect(lines(provider.requests[1]).slice(1)).toEqual(["user: Hi", "assistant: Hello world", "user: Again"]);
    expect((await owner.data("GET", "/api/v1/chat/sessions/visit-1/messages")).items).toHaveLength(4);
  });

  it("answers in the JSON format that the client asks for", async () => {
    const { openai, addApp } = await tenant();
    const schema = { type: "object", properties: { a: { type: "number" } } };
    const response_format = { type: "json_schema" as const, json_schema: { name: "n", schema, strict: true } };
    provider.script(says('{"a":1}'));
    const reply = await openai.chat.completions.parse({ ...ASK, response_format });
    expect(reply.choices[0].message.parsed).toEqual({ a: 1 });
    expect(provider.requests[0].body.response_format).toEqual(response_format);
    expect(lines(provider.requests[0])[0]).toMatch(/^system: Be kind\..*JSON Schema: {"type":"object"/s);
    await addApp({ name: "Quoter", model: "builtin/extractive" });
    const long = { name: "n", schema: { title: "x".repeat(AGENT_LIMITS.schemaLength - '{"title":""}'.length + 1) } };
    for (const change of [{ model: "app/Quoter" }, { response_format: { ...response_format, json_schema: long } }]) {
      const refused = openai.chat.completions.create({ ...ASK, response_format, ...change });
      await expect(refused).rejects.toMatchObject({ status: 400, param: "response_format" });
    }
  });

  it("says when its answer was cut off, streamed or not", async () => {
    const { openai } = await tenant();
    const cut = streams(chunk({ content: "Once upon" }, "length"));
    provider.script(cut, cut);
    const replies = [
      await openai.chat.completions.create(ASK),
      await openai.chat.completions.stream(ASK).finalChatCompletion(),
    ];
    expect(replies.map(({ choices }) => choices[0].finish_reason)).toEqual(["length", "length"]);
  });

  it("passes an image on to its model", async () => {
    const { openai } = await tenant();
    const content = [{ type: "image_url", image_url: { url: "data:image/png;base64,AAAA" } }];
    await openai.chat.completions.create({ ...ASK, messages: [{ role: "user", content }] });
    expect(provider.requests[0].body.messages.at(-1).content).toEqual(content);
  });

  it("cites its documents, streamed or not, with no provider", async () => {
    const { openai, owner, addApp } = await tenant();
    const base = await Base.create(owner);
    await base.add({ name: "hours.md", text: "The library opens at nine on weekdays." });
    await addApp({ name: "Library", model: "builtin/extractive", knowledge_base_ids: [base.id] });
    const ask = { model: "app/Library", messages: [{ role: "user" as const, content: "When does the library open?" }] };
    for (const reply of [
      await openai.chat.completions.create(ask),
      await openai.chat.completions.stream(ask).finalChatCompletion(),
    ]) {
      expect(reply.choices[0].message.content).toContain("opens at nine on weekdays. [1]");
      expect(reply.sources).toMatchObject([{ metadata: { filename: "hours.md" } }]);
    }
  });

  it("stops when a client without a session leaves, and goes on for one with a session", async () => {
    const { openai, owner } = await tenant();
    const held = latch();
    provider.script(says("Half", held, " and half"), rambles);
    for (const headers of [{ "X-Session-Id": "kept" }, {}]) {
      for await (const part of await openai.chat.completions.create({ ...ASK, stream: true }, { headers })) {
        if (part.choices[0].delta.content) break;
      }
    }
    await expect.poll(() => provider.requests[1].closed).toBe(true);
    held.open();
    const stored = async () => (await owner.data("GET", "/api/v1/chat/sessions/kept/messages")).items.at(-1);
    await expect.poll(stored).toMatchObject({ status: "completed", content: "Half and half" });
  });

  it("reports a failure by its status, once, streamed or not", async () => {
    const { owner } = await tenant();
    provider.script(fails(401, "Bad key"), fails(401, "Bad key"));
    for (const stream of [false, true]) {
      const asked = openaiFor(owner, { maxRetries: 2 }).chat.completions.create({ ...ASK, stream });
      await expect(asked).rejects.toMatchObject({ status: 502, code: "auth_error" });
    }
    expect(provider.requests).toHaveLength(2);
  });

  it("refuses what it cannot honour", async () => {
    const { owner } = await tenant();
    const stranger = await tenant({ name: "Theirs" });
    const cases: [object, number, string, object?][] = [
      [{ model: "app/Nobody" }, 404, "model"],
      [{ model: `app/${stranger.app.id}` }, 404, "model"],
      [{ tools: [{ type: "function", function: { name: "mine" } }] }, 400, "tools"],
      [{ response_format: { type: "grammar" } }, 400, "response_format.type"],
      [{ messages: [...HI, { role: "assistant", content: "Well" }] }, 400, "messages"],
      [{ messages: [{ role: "user", content: " " }] }, 400, "messages"],
      [{}, 400, "X-Session-Id", { "x-session-id": "not a name" }],
    ];
    for (const [fields, status, param, headers] of cases) {
      const reply = await owner.send("POST", "/v1/chat/completions", { ...ASK, ...fields }, headers);
      expect([reply.status, reply.body.error.param]).toEqual([status, param]);
    }
    expect(provider.requests).toEqual([]);
  });
});

describe("the list of models", () => {
  const ids = async (openai) => (await openai.models.list()).data.map(({ id }) => id);

  it("holds the applications and the enabled models", async () => {
    const { openai, owner, root, models } = await tenant();
    expect(await ids(openai)).toEqual(["app/Front desk", MODEL, "builtin/extractive"]);
    expect(await openai.models.retrieve("app/Front desk")).toMatchObject({ object: "model", owned_by: "edgewise" });
    await owner.data("POST", `${root}/models/${(await models())[0].metadata.id}:disable`);
    expect(await ids(openai)).not.toContain(MODEL);
    await expect(openai.models.retrieve(MODEL)).rejects.toMatchObject({ status: 404, code: "model_not_found" });
  });

  it("holds only its applications for a bound key, which can call nothing else", async () => {
    const { owner, app, addApp } = await tenant();
    await addApp({ name: "Other" });
    const openai = openaiFor(await nativeKey(product, owner, { application_ids: [app.id] }));
    expect(await ids(openai)).toEqual([ASK.model]);
    for (const model of [MODEL, "app/Other"]) {
      await expect(openai.chat.completions.create({ ...ASK, model })).rejects.toMatchObject({ status: 403 });
    }
    await expect(openai.embeddings.create({ model: MODEL, input: "a" })).rejects.toMatchObject({ status: 403 });
    expect((await openai.chat.completions.create(ASK)).choices[0].message.content).toBe("Hello world");
  });
});
