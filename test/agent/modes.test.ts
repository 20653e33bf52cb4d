import { describe, expect, it } from "vitest";
import { fails, latch, MODEL, says, toolCall } from "../support/provider.ts";
import { eventsOf } from "../support/sse.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { ANSWER, assistant, CALCULATOR, CALL, calls, END, has, prompts, system, user, useTenant } from "./support.ts";

const product = useProduct();
const provider = useProvider();
const tenant = useTenant(product, provider);

const MODES = ["standard", "chain_of_thought", "react", "function_calling", "reflection", "tree_of_thoughts"];
const THINK = ["llm_call_start", "agent_thinking", "llm_call_end"];
const TOOL = ["agent_tool_call", "agent_tool_result"];
const DOCUMENTS = { "refunds.md": "Refunds are paid within 14 days.", "shipping.md": "Shipping takes 3 days." };

describe("standard", () => {
  it("makes one call, and sends the provider only what was set", async () => {
    const agent = await tenant.agent();
    provider.script(says("Hel", "lo"));
    const turn = await agent.say("Hi");
    expect(turn.types).toEqual([...ANSWER, ...END]);
    expect(turn.text).toBe("Hello");
    expect(turn.data("token_usage")).toEqual([{ prompt_tokens: 10, completion_tokens: 5, total_tokens: 15 }]);
    expect(turn.data("cost_update")).toEqual([{ cost_usd: null, model: MODEL }]);
    expect(prompts(provider)).toEqual([[user("Hi")]]);
    for (const unset of ["temperature", "top_p", "max_tokens", "tools"]) {
      expect(provider.requests[0].body).not.toHaveProperty(unset);
    }
  });

  it("sends the system prompt, the settings and the history, and keeps reasoning out of the answer", async () => {
    const agent = await tenant.agent({ system_prompt: "Be brief.", temperature: 0, top_p: 0.5, max_tokens: 99 });
    provider.script(says("One"), says({ reasoning: "Hmm" }, "Two"));
    await agent.say("First");
    const turn = await agent.say("Second");
    expect(turn).toMatchObject({ text: "Two", thinking: "Hmm" });
    expect(provider.requests[1].body).toMatchObject({ temperature: 0, top_p: 0.5, max_tokens: 99 });
    expect(prompts(provider)[1]).toEqual([system("Be brief."), user("First"), assistant("One"), user("Second")]);
  });

  it("numbers the passages in the order of its sources", async () => {
    const agent = await tenant.agent({ knowledge_base_ids: [await tenant.knowledge(DOCUMENTS)] });
    provider.script(says("In 14 days [1]."));
    const turn = await agent.say("How many days do refunds take?");
    expect(turn.types).toEqual(["sources", ...ANSWER, ...END]);
    const [{ sources }] = turn.data("sources");
    expect(sources.map((source) => source.metadata.filename).sort()).toEqual(Object.keys(DOCUMENTS));
    for (const [at, { metadata, content }] of sources.entries()) {
      expect(prompts(provider)[0][0].content).toContain(`[${at + 1}] ${metadata.filename}\n${content}`);
    }
  });
});

describe("a turn that cannot be answered", () => {
  it("names a provider's HTML error page without showing it, and the session goes on", async () => {
    const agent = await tenant.agent({ tools: [CALCULATOR] });
    const headers = { "content-type": "text/html", "x-should-retry": "false" };
    provider.script(calls("calculator", { expression: "1" }), (_, response) => {
      response.writeHead(502, headers).end("<html><h1>Bad gateway</h1></html>");
    });
    const turn = await agent.say("Go");
    expect(turn.types).toEqual([...CALL, ...TOOL, ...CALL, "token_usage", "cost_update", "error", "done"]);
    expect(turn.data("error")).toEqual([{ code: "provider_error", message: expect.stringMatching(/^[^<]*502[^<]*$/) }]);
    expect((await agent.say("Again")).text).toBe("Hello world");
    expect(prompts(provider)[2].map(({ role }) => role)).toEqual(["user", "assistant", "tool", "assistant", "user"]);
  });

  it("names a model whose provider key was deleted", async () => {
    const key = await provider.addTo(tenant, { models: ["retired"] });
    const agent = await tenant.agent({ model: "retired" });
    await tenant.fetch("DELETE", `/v1/workspaces/${tenant.workspace.id}/ai_provider_keys/${key.metadata.id}`);
    expect((await agent.say("Hi")).data("error")).toEqual([{ code: "provider_error", message: has("'retired'") }]);
  });
});

describe("chain of thought", () => {
  it("streams its steps apart from the answer, and remembers only the answer", async () => {
    const agent = await tenant.agent({ agent_mode: "chain_of_thought", system_prompt: "Be exact." });
    provider.script(says("Ste", "p 1: Take 6.\n**Step 2:** Times", " 7.\nAns", "wer: It is", " 42."));
    const turn = await agent.say("6 × 7?");
    const step = ["agent_thinking", "cot_step"];
    expect(turn.types).toEqual(["llm_call_start", ...step, ...step, "text_chunk", "llm_call_end", ...END]);
    expect(turn.data("cot_step")).toEqual([
      { step: 1, thought: "Take 6." },
      { step: 2, thought: "Times 7." },
    ]);
    expect(turn.text).toBe("It is 42.");
    await agent.say("Sure?");
    const instructed = system(expect.stringMatching(/^Be exact\.\n\nThink step by step.*Step 1:.*Answer:/s));
    expect(prompts(provider)).toEqual([
      [instructed, user("6 × 7?")],
      [instructed, user("6 × 7?"), assistant("It is 42."), user("Sure?")],
    ]);
  });

  it("takes an unlabelled list for the steps", async () => {
    const agent = await tenant.agent({ agent_mode: "chain_of_thought" });
    provider.script(says("1. Take 6.\n2. Times 7.\n\n### Final Answer\n42"));
    const turn = await agent.say("6 × 7?");
    expect(turn.data("cot_step").map(({ thought }) => thought)).toEqual(["Take 6.", "Times 7."]);
    expect(turn.text).toBe("42");
  });

  it("asks for the answer when the steps come without one", async () => {
    const agent = await tenant.agent({ agent_mode: "chain_of_thought" });
    provider.script(says("Step 1: Think."), says("Done."));
    expect((await agent.say("Go")).text).toBe("Done.");
    expect(prompts(provider)[1]).toEqual([user("Go"), assistant("Step 1: Think."), user(has("without the steps"))]);
  });
});

describe("ReAct", () => {
  const ACT = 'Thought: I should multiply.\nAction: calculator\nAction Input: {"expression": "6*7"}';

  it("uses tools through plain text, and ignores an observation that the model invents", async () => {
    const agent = await tenant.agent({ agent_mode: "react", tools: [CALCULATOR] });
    provider.script(says(`${ACT}\nObservation: 41\nFinal Answer: 41`), says("Thought: Got it.\nFinal Answer: ", "42"));
    const turn = await agent.say("6 × 7?");
    expect(turn.types).toEqual([
      ...["agent_iteration", ...THINK, ...TOOL],
      ...["agent_iteration", "llm_call_start", "agent_thinking", "text_chunk", "llm_call_end", ...END],
    ]);
    expect(turn).toMatchObject({ text: "42", thinking: "I should multiply.\nGot it.\n" });
    expect(turn.data("agent_iteration")).toEqual([1, 2].map((iteration) => ({ iteration, max_iterations: 5 })));
    expect(turn.data("agent_tool_call")).toMatchObject([{ tool_name: "calculator", arguments: { expression: "6*7" } }]);
    expect(turn.data("token_usage")).toEqual([{ prompt_tokens: 20, completion_tokens: 10, total_tokens: 30 }]);
    expect(prompts(provider)[1]).toEqual([
      system(expect.stringMatching(/- calculator: .*"expression".*Action Input:.*Final Answer:/s)),
      user("6 × 7?"),
      assistant('Thought: I should multiply.\nAction: calculator\nAction Input: {"expression":"6*7"}'),
      user("Observation: 42"),
    ]);
    expect(provider.requests.map(({ body }) => body.tools)).toEqual([undefined, undefined]);
  });

  it.each([
    "Action: calculator\nAction Input: 6*7",
    "Action: calculator[6*7]",
    '**Action:** `calculator`\n**Action Input:**\n```json\n{"expression": "6*7"}\n```',
  ])("understands the action %j", async (action) => {
    const agent = await tenant.agent({ agent_mode: "react", tools: [CALCULATOR] });
    provider.script(says(action), says("Final Answer: 42"));
    expect((await agent.say("6 × 7?")).data("agent_tool_result")).toMatchObject([{ result: "42" }]);
  });

  it("answers from what it has at the iteration cap", async () => {
    const agent = await tenant.agent({ agent_mode: "react", tools: [CALCULATOR], max_iterations: 2 });
    provider.script(says(ACT), says(ACT), says("It is 42."));
    const turn = await agent.say("6 × 7?");
    expect(turn).toMatchObject({ text: "It is 42.", status: "completed" });
    expect(turn.data("agent_iteration")).toHaveLength(2);
    expect(prompts(provider)[2].at(-1)).toEqual(user(has("Use no more tools")));
  });

  it("tells the user when the model will only ever act", async () => {
    const agent = await tenant.agent({ agent_mode: "react", tools: [CALCULATOR], max_iterations: 1 });
    provider.script(says(ACT), says(ACT));
    expect(await agent.say("6 × 7?")).toMatchObject({ text: has("did not reach an answer"), status: "completed" });
  });
});

describe("function calling", () => {
  it("is the mode of an agent with tools, and streams the text around its calls", async () => {
    const agent = await tenant.agent({ tools: [CALCULATOR] });
    provider.script(says("One moment.", toolCall("c1", "calculator", { expression: "6*7" })), says("It is 42."));
    const turn = await agent.say("6 × 7?");
    expect(turn.types).toEqual([...ANSWER, ...TOOL, ...ANSWER, ...END]);
    expect(turn.text).toBe("One moment.\n\nIt is 42.");
    expect((await agent.stored())[1].content).toBe(turn.text);
    expect(provider.requests[0].body.tools).toMatchObject([{ type: "function", function: { name: "calculator" } }]);
    expect(prompts(provider)[1]).toMatchObject([
      user("6 × 7?"),
      { ...assistant("One moment."), tool_calls: [{ id: "c1", function: { arguments: '{"expression":"6*7"}' } }] },
      { role: "tool", tool_call_id: "c1", content: "42" },
    ]);
  });

  it.each([
    ["c1", "c2"],
    ["0", ""],
  ])("runs two calls that share an index (ids %j, %j), and goes on to another turn", async (first, second) => {
    const agent = await tenant.agent({ tools: [CALCULATOR] });
    const both = says(
      toolCall(first, "calculator", { expression: "1+1" }),
      toolCall(second, "calculator", { expression: "2+2" }, second ? 0 : 1),
    );
    provider.script(both, says("2 and 4"), both, says("The same"));
    const turn = await agent.say("Add");
    expect(turn.data("agent_tool_result").map(({ result }) => result)).toEqual(["2", "4"]);
    expect((await agent.say("Again")).text).toBe("The same");
    const history = prompts(provider)[3];
    const asked = history.flatMap((message) => message.tool_calls ?? []).map(({ id }) => id);
    expect(new Set(asked).size).toBe(4);
    expect(history.flatMap((message) => message.tool_call_id ?? [])).toEqual(asked);
  });

  it("offers knowledge as a tool, and numbers passages across searches", async () => {
    const knowledge_base_ids = [await tenant.knowledge(DOCUMENTS)];
    const agent = await tenant.agent({ agent_mode: "function_calling", knowledge_base_ids });
    const search = (query: string) => calls("search_knowledge", { query }, query);
    provider.script(search("shipping"), search("refunds"), search("shipping"), says("3 [1], 14 [2]"));
    const turn = await agent.say("Tell me");
    expect(turn.data("agent_tool_result").map(({ result }) => /\[\d\] \w+\.md/.exec(result)[0])).toEqual([
      "[1] shipping.md",
      "[2] refunds.md",
      "[1] shipping.md",
    ]);
    const sources = [{ metadata: { filename: "shipping.md" } }, { metadata: { filename: "refunds.md" } }];
    expect(turn.data("sources").at(-1)).toMatchObject({ sources });
    expect((await agent.stored())[1]).toMatchObject({ sources });
    await agent.say("And?");
    const earlier = prompts(provider)[4].find(({ role }) => role === "tool");
    expect(earlier.content).toMatch(/Search again to cite one\.\n\nshipping\.md\nShipping takes/);
  });

  it("forbids more calls at the iteration cap", async () => {
    const agent = await tenant.agent({ tools: [CALCULATOR], max_iterations: 1 });
    provider.script(calls("calculator", { expression: "1" }), says("So far, 1."));
    expect((await agent.say("Go")).text).toBe("So far, 1.");
    expect(provider.requests.map(({ body }) => body.tool_choice)).toEqual([undefined, "none"]);
    expect(prompts(provider)[1].map(({ role }) => role)).toEqual(["user", "assistant", "tool", "assistant", "user"]);
  });

  it("leaves past calls out once the agent has no tools", async () => {
    const agent = await tenant.agent({ tools: [CALCULATOR] });
    provider.script(calls("calculator", { expression: "1" }), says("One"));
    await agent.say("Go");
    await tenant.data("PATCH", `/api/v1/applications/${agent.app.id}`, { tools: [] });
    await agent.say("And?");
    expect(prompts(provider)[2]).toEqual([user("Go"), assistant("One"), user("And?")]);
  });
});

describe("reflection", () => {
  const REVISE = says("Critique: No figures.\nRefinement: Add them.\nVerdict: REVISE");
  const ROUND = ["agent_iteration", ...THINK, ...CALL, "agent_reflection"];

  it("stops at the first draft that passes", async () => {
    const agent = await tenant.agent({ agent_mode: "reflection" });
    provider.script(says("Sales rose."), REVISE, says("Sales rose 15%."), says("Critique: Fine.\nVerdict: APPROVE"));
    const turn = await agent.say("Sum up");
    expect(turn.types).toEqual([...ROUND, ...ROUND, "text_chunk", ...END]);
    expect(turn.text).toBe("Sales rose 15%.");
    expect(turn.data("agent_reflection")[0]).toEqual({ critique: "No figures.", refinement: "Add them." });
    expect(prompts(provider)).toEqual([
      [user("Sum up")],
      [user("Sum up"), assistant("Sales rose."), user(has("Verdict:"))],
      [user("Sum up"), assistant("Sales rose."), user(expect.stringMatching(/No figures\.\s+Add them\./))],
      [user("Sum up"), assistant("Sales rose 15%."), user(has("Verdict:"))],
    ]);
  });

  it.each([
    ["review", []],
    ["revision", [says("Critique: Short.\nVerdict: REVISE")]],
  ])("answers with the draft when its %s fails", async (_, between) => {
    const agent = await tenant.agent({ agent_mode: "reflection" });
    provider.script(says("Draft"), ...between, fails(400, "No"));
    const turn = await agent.say("Write");
    expect(turn).toMatchObject({ text: "Draft", status: "completed" });
    expect(turn.data("error")).toMatchObject([{ code: "provider_error", retrying: true }]);
  });

  it("streams the last revision at the iteration cap", async () => {
    const agent = await tenant.agent({ agent_mode: "reflection", max_iterations: 1 });
    provider.script(says("Sales rose."), REVISE, says("Sales rose 15%."));
    const turn = await agent.say("Sum up");
    expect(turn.types).toEqual([...ROUND, ...ANSWER, ...END]);
    expect(turn.text).toBe("Sales rose 15%.");
  });
});

describe("tree of thoughts", () => {
  /** Answers a branch only when the whole level has been asked for, which proves that they run together. */
  function level(...thoughts: string[]) {
    const all = latch();
    const angles = ["most direct", "different approach", "assumptions"];
    return thoughts.map((_, arrival) => (request, response) => {
      if (arrival === thoughts.length - 1) all.open();
      const branch = angles.findIndex((angle) => request.body.messages.at(-1).content.includes(angle));
      return says(all, thoughts[branch])(request, response);
    });
  }

  it("grows branches in parallel, prunes by score, and answers from the best path", async () => {
    const agent = await tenant.agent({ agent_mode: "tree_of_thoughts" });
    provider.script(
      ...level("A", "B", "C"),
      says("[2, 8, 6]"),
      ...level("B1", "C1", "B2"),
      says("[3, 9, 4]"),
      says("So."),
    );
    const turn = await agent.say("Solve");
    const starts = Array(3).fill("llm_call_start");
    const LEVEL = ["agent_iteration", ...starts, ...Array(3).fill("llm_call_end"), ...CALL, "agent_thinking"];
    expect(turn.types).toEqual([...LEVEL, ...LEVEL, ...ANSWER, ...END]);
    expect(turn.text).toBe("So.");
    expect(turn.thinking).toContain("Branch 1.1 (score 2, pruned): A\n\nBranch 1.2 (score 8, kept): B");
    const sent = prompts(provider);
    expect(sent[3].at(-1)).toEqual(user(has("Candidate 1:\n1. A\n\nCandidate 2:\n1. B\n\nCandidate 3:\n1. C")));
    const parents = sent.slice(4, 7).map((messages) => messages[1].content.at(-1));
    expect(parents.sort()).toEqual(["B", "B", "C"]);
    expect(sent[8]).toEqual([
      user("Solve"),
      assistant("My reasoning so far:\n1. C\n2. C1"),
      user(has("complete reply")),
    ]);
  });

  it("keeps the first branches when they cannot be scored", async () => {
    const agent = await tenant.agent({ agent_mode: "tree_of_thoughts", tree: { breadth: 1, depth: 1 } });
    provider.script(says("An idea"), fails(400, "No"), says("Answer"));
    expect(await agent.say("Think")).toMatchObject({ text: "Answer", status: "completed" });
    expect(prompts(provider)[2]).toContainEqual(assistant(has("An idea")));
  });

  it("stops at a branch that solves the problem, and outlives one that fails", async () => {
    const agent = await tenant.agent({ agent_mode: "tree_of_thoughts", tree: { breadth: 2, depth: 4 } });
    provider.script(fails(400, "No"), says("A"), says("Candidate 1: 10"), says("So."));
    const turn = await agent.say("Solve");
    expect(turn).toMatchObject({ text: "So.", status: "completed" });
    expect(turn.data("agent_iteration")).toEqual([{ iteration: 1, max_iterations: 4 }]);
  });
});

describe.each(MODES)("in %s", (agent_mode) => {
  it("a model that ignores every format still answers", async () => {
    const agent = await tenant.agent({ agent_mode, tools: agent_mode === "react" ? [CALCULATOR] : [] });
    provider.script();
    expect(await agent.say("Hi")).toMatchObject({ text: "Hello world", status: "completed" });
    expect((await agent.stored())[1].content).toBe("Hello world");
  });

  it("an empty reply is a named error, and the session goes on", async () => {
    const agent = await tenant.agent({ agent_mode, tree: { breadth: 1 } });
    provider.script();
    provider.otherwise = says();
    const turn = await agent.say("Hi").finally(() => {
      provider.otherwise = says("Hello", " world");
    });
    expect(turn.status).toBe("failed");
    expect(turn.data("error").at(-1)).toEqual({ code: "provider_error", message: has("empty") });
    expect((await agent.stored())[0]).toMatchObject(user("Hi"));
    expect((await agent.say("Again")).text).toBe("Hello world");
  });

  it("the answer streams before the model has finished it", async () => {
    const agent = await tenant.agent({ agent_mode, max_iterations: 1, tree: { breadth: 1 } });
    const rest = latch();
    const label = { chain_of_thought: "Answer: ", react: "Final Answer: " }[agent_mode] ?? "";
    const before = ["reflection", "tree_of_thoughts"].includes(agent_mode) ? [says("Draft"), says("Weak")] : [];
    provider.script(...before, says(`${label}Early`, rest, " late"));
    const chunks = [];
    for await (const { type, data } of eventsOf(await agent.open("Hi"))) {
      if (type !== "text_chunk") continue;
      chunks.push(data.content);
      rest.open();
    }
    expect(chunks).toEqual(["Early", " late"]);
  });

  it("builtin/extractive quotes the documents, as the model or as the fallback", async () => {
    const common = { agent_mode, knowledge_base_ids: [await tenant.knowledge(DOCUMENTS)], suggested_questions: true };
    provider.script(...Array(20).fill(fails(401, "Bad key")));
    for (const fields of [
      { model: "builtin/extractive", memory: { type: "knowledge_graph" } },
      { model: "builtin/extractive", memory: { type: "summary", window_size: 2 } },
      { fallback_models: ["builtin/extractive"] },
    ]) {
      const agent = await tenant.agent({ ...common, ...fields });
      expect((await agent.say("When are refunds paid?")).text).toMatch(/^Refunds are paid within 14 days\. \[1\]/);
      expect((await agent.say("How long does shipping take?")).text).toMatch(/^Shipping takes 3 days\. \[1\]/);
    }
  });
});
