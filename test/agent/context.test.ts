import { describe, expect, it } from "vitest";
import { LIMITS } from "../../src/agent/limits.ts";
import { sendJson } from "../support/loopback.ts";
import { fails, says, toolCall } from "../support/provider.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { ANSWER, assistant, CALL, calls, END, has, prompts, system, user, useServer, useTenant } from "./support.ts";

const product = useProduct();
const provider = useProvider();
const tenant = useTenant(product, provider);
const server = useServer(({ body }, response) => sendJson(response, `START ${words(body.words)} END`));

/** About `count` tokens. */
const words = (count: number) => "abc ".repeat(count).trim();
const lookup = () => ({ type: "http", name: "lookup", url: server.url });

describe("context", () => {
  it("drops the oldest turns, never the system prompt or the message", async () => {
    const agent = await tenant.agent({ system_prompt: "Rules", context: { max_tokens: 150 } });
    provider.script(says("one"), says("two"), says("three"));
    await agent.say(`1 ${words(50)}`);
    expect((await agent.say(`2 ${words(50)}`)).types).toEqual([...ANSWER, ...END]);
    const turn = await agent.say(`3 ${words(50)}`);
    expect(turn.types).toEqual(["context_trimmed", ...ANSWER, ...END]);
    const [{ original_tokens, trimmed_tokens }] = turn.data("context_trimmed");
    expect(original_tokens).toBeGreaterThan(150);
    expect(trimmed_tokens).toBeLessThanOrEqual(150);
    expect(prompts(provider)[2]).toEqual([system("Rules"), user(has("2 ")), assistant("two"), user(has("3 "))]);
  });

  it("keeps a call and its results together at every limit", async () => {
    const seen = new Set();
    for (let max_tokens = 20; max_tokens <= 260; max_tokens += 40) {
      const agent = await tenant.agent({ tools: [lookup()] });
      const both = says(toolCall("c1", "lookup", { words: 40 }), toolCall("c2", "lookup", { words: 40 }, 1));
      provider.script(both, says(words(20)));
      await agent.say("Look both up");
      await tenant.data("PATCH", `/api/v1/applications/${agent.app.id}`, { context: { max_tokens } });
      const turn = await agent.say("And now?");
      const sent = prompts(provider)[2];
      const asked = sent.flatMap((message) => message.tool_calls ?? []).map(({ id }) => id);
      expect(sent.flatMap((message) => message.tool_call_id ?? [])).toEqual(asked);
      expect(turn.status).toBe("completed");
      expect(turn.data("context_trimmed")).toHaveLength(asked.length === 2 ? 0 : 1);
      seen.add(sent.map(({ role }) => role).join());
    }
    expect([...seen]).toEqual(["user", "user,assistant,user", "user,assistant,tool,tool,assistant,user"]);
  });

  it("shortens an oversized tool result visibly, and leaves a small one whole", async () => {
    const agent = await tenant.agent({ tools: [lookup()] });
    provider.script(says(toolCall("c1", "lookup", { words: 10_000 }), toolCall("c2", "lookup", { words: 5 }, 1)));
    const turn = await agent.say("Look");
    const [large, small] = prompts(provider)[1].slice(-2);
    expect(large.content).toMatch(/^"START .*truncated: \d+ of 40011 characters left out.* END"$/s);
    expect(small.content).toBe(`"START ${words(5)} END"`);
    expect(turn.data("context_trimmed")[0].trimmed_tokens).toBeLessThanOrEqual(4096);
  });

  it("summarises what no longer fits, once for several turns", async () => {
    const agent = await tenant.agent({ context: { strategy: "summarize", max_tokens: 200 } });
    provider.script(says("one"), says("two"), says("three"), says("They counted."), says("four"), says("five"));
    for (const number of [1, 2, 3]) await agent.say(`${number} ${words(45)}`);
    const turn = await agent.say(`4 ${words(45)}`);
    expect(turn.types).toEqual([...CALL, "context_trimmed", ...ANSWER, ...END]);
    expect(turn.text).toBe("four");
    await agent.say("5");
    const [, , , asked, fourth, fifth] = prompts(provider);
    expect(asked).toEqual([system(has("Summarize")), user(expect.stringMatching(/^User: 1 .*Assistant: two$/s))]);
    expect(fourth).toEqual([system(has("They counted.")), user(has("3 ")), assistant("three"), user(has("4 "))]);
    expect(fifth).toEqual([...fourth, assistant("four"), user("5")]);
  });

  it("truncates when the summary cannot be written", async () => {
    const agent = await tenant.agent({ context: { strategy: "summarize", max_tokens: 80 } });
    provider.script(says("one"), fails(400, "No"), says("two"));
    await agent.say(words(50));
    expect(await agent.say(words(50))).toMatchObject({ text: "two", status: "completed" });
    expect(prompts(provider)[2]).toEqual([user(words(50))]);
  });

  it("fails rather than trims under the error strategy", async () => {
    const agent = await tenant.agent({ context: { strategy: "error", max_tokens: 80 } });
    provider.script();
    await agent.say(words(50));
    const turn = await agent.say(words(50));
    expect(turn.types).toEqual(["error", "done"]);
    expect(turn.data("error")).toEqual([{ code: "context_overflow", message: has("limit of 80") }]);
    expect(provider.requests).toHaveLength(1);
  });

  it.each([
    ["Latin", words(4_200)],
    ["CJK", "健康很重要".repeat(840)],
  ])("refuses a %s message too long for the limit, keeps it, and goes on", async (_, message) => {
    const agent = await tenant.agent();
    provider.script(says("one"), says("two"));
    await agent.say("Before");
    expect((await agent.say(message)).data("error")).toEqual([{ code: "context_overflow", message: has("4096") }]);
    expect((await agent.stored())[2].content).toBe(message);
    await agent.say("After");
    expect(prompts(provider)[1]).toEqual([user("Before"), assistant("one"), user("After")]);
  });

  it("tries again with less when the provider finds the prompt too long", async () => {
    const agent = await tenant.agent();
    provider.script(says("one"), fails(400, "This model's maximum context length is 100 tokens"), says("two"));
    await agent.say(words(500));
    const turn = await agent.say("More");
    expect(turn.types).toEqual([...CALL, "context_trimmed", ...ANSWER, ...END]);
    expect(prompts(provider)[2]).toEqual([user("More")]);
  });

  it.each(["standard", "function_calling"])(
    "in %s, cites only the passages that fit the default limit",
    async (agent_mode) => {
      const documents = Object.fromEntries(
        [1, 2, 3, 4, 5].map((n) => [`${n}.txt`, `${n} ${"退款需要十四天。".repeat(110)}`]),
      );
      const agent = await tenant.agent({
        agent_mode,
        knowledge_base_ids: [await tenant.knowledge(documents, { chunk_size: 1000 })],
      });
      provider.script(...(agent_mode === "standard" ? [] : [calls("search_knowledge", { query: "退款" })]));
      const turn = await agent.say("退款");
      const [{ sources }] = turn.data("sources");
      expect(turn.types).not.toContain("context_trimmed");
      expect(sources.length).toBeLessThan(5);
      expect(JSON.stringify(prompts(provider).at(-1)).match(/\[\d\] \d\.txt/g)).toHaveLength(sources.length);
    },
  );
});

describe("memory", () => {
  it("buffer keeps the last messages", async () => {
    const agent = await tenant.agent({ memory: { window_size: 4 } });
    provider.script(says("a"), says("b"), says("c"));
    const updates = [];
    for (const message of ["1", "2", "3", "4"]) updates.push((await agent.say(message)).data("memory_update"));
    const full = [{ type: "buffer", messages_retained: 4 }];
    expect(updates).toEqual([[], [], full, full]);
    expect(prompts(provider)[3]).toEqual([user("2"), assistant("b"), user("3"), assistant("c"), user("4")]);
  });

  it("summary folds what leaves the window into a running summary", async () => {
    const agent = await tenant.agent({ memory: { type: "summary", window_size: 2 } });
    provider.script(says("a"), says("b"), says("S1"), says("c"), says("S2"));
    await agent.say("1");
    const turn = await agent.say("2");
    expect(turn.types).toEqual([...ANSWER, ...CALL, "memory_update", ...END]);
    expect(turn).toMatchObject({ text: "b" });
    expect(turn.data("memory_update")).toEqual([{ type: "summary", messages_retained: 2 }]);
    await agent.say("3");
    const [, , first, third, second] = prompts(provider);
    expect(first[1]).toEqual(user("User: 1\nAssistant: a"));
    expect(third).toEqual([system(has("S1")), user("2"), assistant("b"), user("3")]);
    expect(second[1]).toEqual(user("Summary of the earlier part:\nS1\n\nUser: 2\nAssistant: b"));
  });

  it("summary makes up for one that failed", async () => {
    const agent = await tenant.agent({ memory: { type: "summary", window_size: 2 } });
    provider.script(says("a"), says("b"), fails(400, "No"), says("c"), says("S"));
    await agent.say("1");
    expect(await agent.say("2")).toMatchObject({ text: "b", status: "completed" });
    await agent.say("3");
    expect(prompts(provider)[4][1]).toEqual(user("User: 1\nAssistant: a\n\nUser: 2\nAssistant: b"));
  });

  it("knowledge_graph recalls facts by entity and by neighbour, and forgets corrected ones", async () => {
    const agent = await tenant.agent({ memory: { type: "knowledge_graph", window_size: 2 } });
    const facts = [
      ["Ada", "works at", "Acme"],
      ["Acme", "is in", "Oslo"],
      { subject: "李明", predicate: "likes", object: "tea" },
    ];
    const correction = { facts: [["Ada", "works at", "Zed"]], outdated: [["ada", "works at", "acme"]] };
    const ok = says("ok");
    const fenced = says(`\`\`\`json\n${JSON.stringify({ facts })}\n\`\`\``);
    provider.script(ok, fenced, ok, says("no JSON"), ok, says(JSON.stringify(correction)), ok, says("[]"));
    const turn = await agent.say("Some facts");
    expect(turn.types).toEqual([...ANSWER, ...CALL, "memory_update", ...END]);
    expect(turn.data("memory_update")).toEqual([{ type: "knowledge_graph", messages_retained: 2 }]);
    for (const message of ["李明喜欢什么? Canada?", "Where is Ada's office?", "And Ada now?"]) await agent.say(message);
    const recalled = [2, 4, 6].map((at) => prompts(provider)[at][0].content.split("\n").slice(1));
    expect(recalled).toEqual([
      ["- 李明 likes tea"],
      ["- Ada works at Acme", "- Acme is in Oslo"],
      ["- Ada works at Zed"],
    ]);
  });

  it("knowledge_graph forgets its oldest fact past the limit", async () => {
    const agent = await tenant.agent({ memory: { type: "knowledge_graph" } });
    const facts = Array.from({ length: LIMITS.facts + 1 }, (_, at) => [`box${at}`, "holds", `item${at}`]);
    provider.script(says("ok"), says(JSON.stringify(facts)));
    await agent.say("Some facts");
    await agent.say("What about box0 and box1?");
    expect(prompts(provider)[2][0].content.split("\n").slice(1)).toEqual(["- box1 holds item1"]);
  });
});

describe("suggested questions", () => {
  it.each(['["Why?", "How?", "Why?", "When?", "Who?"]', "Here are some:\n1. Why?\n2. How?\n- When?"])(
    "follow the answer when the model writes %j",
    async (reply) => {
      const agent = await tenant.agent({ suggested_questions: true });
      provider.script(says("Yes"), says(reply));
      const turn = await agent.say("Is it?");
      expect(turn.types).toEqual([...ANSWER, ...CALL, "suggested_questions", ...END]);
      expect(turn.data("suggested_questions")).toEqual([{ questions: ["Why?", "How?", "When?"] }]);
      expect(prompts(provider)[1][1]).toEqual(user("User: Is it?\nAssistant: Yes"));
    },
  );

  it("never cost the answer", async () => {
    const agent = await tenant.agent({ suggested_questions: true });
    provider.script(says("Yes"), fails(400, "No"));
    const turn = await agent.say("Is it?");
    expect(turn.types).toEqual([...ANSWER, ...CALL, ...END]);
    expect(turn).toMatchObject({ text: "Yes", status: "completed" });
  });
});
