import { join } from "node:path";
import { build } from "esbuild";
import { afterAll, beforeAll, expect, it } from "vitest";
import { chain, network, tenant } from "../client/support.ts";
import { inBrowser, useBrowser, violations } from "../console/browser.ts";
import { Loopback } from "../support/loopback.ts";
import { fails, latch, MODEL, says, toolCall } from "../support/provider.ts";
import { useProduct, useProvider } from "../support/use.ts";

const CALCULATOR = [{ type: "builtin", name: "calculator" }];
const MULTIPLY = toolCall("c1", "calculator", { expression: "6*7" });

inBrowser("the React parts, on another origin", () => {
  const product = useProduct();
  const provider = useProvider();
  const open = useBrowser();
  const site = new Loopback();

  beforeAll(async () => {
    const entryPoints = [join(import.meta.dirname, "page.tsx")];
    const { outputFiles } = await build({ entryPoints, bundle: true, write: false, outdir: "out", jsx: "automatic" });
    const [script, style] = outputFiles.map(({ text }) => text);
    const html = `<!doctype html><html lang="en"><title>Site</title><style>${style}</style><main></main><script src="/js"></script>`;
    site.handler = ({ path }, response) =>
      response
        .writeHead(200, { "content-type": `text/${path === "/js" ? "javascript" : "html"}; charset=utf-8` })
        .end(path === "/js" ? script : html);
    await site.start();
  });
  afterAll(() => site.stop());

  async function mount(tokens: object, applicationId: string, { baseUrl = product.url, monitor = {} } = {}) {
    const settings = JSON.stringify({ options: { baseUrl, tokens }, applicationId, monitor });
    const page = await open(`${site.url}/?${new URLSearchParams({ settings })}`, { reaches: [baseUrl] });
    await page.waitForFunction("window.hook");
    return {
      page,
      state: () => page.evaluate("JSON.parse(JSON.stringify(window.hook ?? {}))"),
      send: (message: string) => page.evaluate((text) => void hook.sendMessage(text), message),
      ask: (message: string) => page.evaluate((text) => hook.sendMessage(text), message),
    };
  }

  it("has the documented fields, and fills them as an answer streams", async () => {
    const { app, login } = await tenant(product, provider, { tools: CALCULATOR, suggested_questions: true });
    const { page, state, send } = await mount(login, app.id);
    expect(await page.evaluate("Object.keys(hook).sort().join(' ')")).toBe(
      "cancel error isReconnecting isStreaming response sendMessage suggestedQuestions tokenUsage toolCalls",
    );
    const held = latch();
    provider.script(says(MULTIPLY), says("It is ", held, "42."), says('["And eight?"]'));
    await send("Six times seven?");
    await expect.poll(state).toMatchObject({ response: "It is ", isStreaming: true, suggestedQuestions: null });
    held.open();
    await expect.poll(state).toEqual({
      response: "It is 42.",
      isStreaming: false,
      isReconnecting: false,
      toolCalls: [
        { id: "c1", name: "calculator", arguments: { expression: "6*7" }, result: "42", status: "completed" },
      ],
      tokenUsage: { prompt_tokens: 30, completion_tokens: 15, total_tokens: 45 },
      suggestedQuestions: ["And eight?"],
      error: null,
    });
  });

  it("flags a lost connection, goes on after it and after a reload, and cancels", async () => {
    const { app, login } = await tenant(product, provider);
    const [line, first, second] = [await network(product), latch(), latch()];
    const { page, state, send } = await mount(login, app.id, { baseUrl: line.url });
    provider.script(says("One ", first, "two ", second, "three"));
    await send("Count");
    await expect.poll(state).toMatchObject({ response: "One " });
    line.cut();
    await expect.poll(state).toMatchObject({ isReconnecting: true, isStreaming: true });
    first.open();
    line.mend();
    await expect.poll(state).toMatchObject({ response: "One two ", isReconnecting: false });
    await page.reload();
    await expect.poll(state).toMatchObject({ response: "One two ", isStreaming: true });
    await page.evaluate("hook.cancel()");
    await expect.poll(state).toMatchObject({ response: "One two ", isStreaming: false, error: null });
  });

  it("cancels a message that has only just been sent", async () => {
    const { api, app, login } = await tenant(product, provider);
    const { page } = await mount(login, app.id);
    provider.script(says(latch()));
    await page.evaluate("Promise.all([hook.sendMessage('Hi'), hook.cancel()])");
    expect((await api.listChatMessages({ id: "session" })).items.at(-1).status).toBe("cancelled");
  });

  it("puts a failure in `error`, until the next message", async () => {
    const { app, login } = await tenant(product, provider);
    const { state, ask } = await mount(login, app.id);
    provider.script(fails(400, "No such luck"));
    await ask("Hi");
    await expect.poll(state).toMatchObject({ error: { code: "provider_error" }, isStreaming: false });
    await ask("Again");
    await expect.poll(state).toMatchObject({ error: null, response: "Hello world" });
  });

  it("shows a workflow's nodes, their details, tool calls, reasoning and spend", async () => {
    const { api, login, workspace_id } = await tenant(product, provider);
    const [model] = (await api.listProviderModels({ workspace_id, query: MODEL })).items;
    const spec = { inputPricePerMillionTokens: 1000, outputPricePerMillionTokens: 1000 };
    await api.updateProviderModel({ workspace_id, id: model.metadata.id, spec });
    const graph = chain(
      "{{agent.response}}",
      {
        id: "agent",
        type: "ai_agent",
        name: "Work it out",
        config: { prompt: "{{inputs.message}}", model: MODEL, tools: CALCULATOR },
      },
      { id: "check", type: "code", name: "Check it", config: { code: 'throw new Error("Too even");' } },
    );
    const workflow = await api.createWorkflow({ name: "Sums", graph });
    const app = await api.createApplication({ name: "Sums", type: "workflow", workflow_id: workflow.id });
    const { page, send } = await mount(login, app.id, { monitor: { collapsible: true } });
    const held = latch();
    provider.script(says({ reasoning_content: "Better not guess." }, MULTIPLY), says(held, "It is 42."));
    await send("Six times seven?");

    const step = (name: string) => page.locator(".ew-node", { hasText: name });
    const statusOf = (name: string) => () => step(name).getByRole("img").first().getAttribute("aria-label");
    await expect.poll(statusOf("Work it out")).toBe("running");
    held.open();
    await expect.poll(statusOf("Check it")).toBe("failed");
    expect(await statusOf("Work it out")()).toBe("completed");
    for (const summary of await step("Work it out").locator("summary").all()) await summary.click();
    expect(await step("Work it out").innerText()).toMatch(
      /30 tokens · \$0\.03 · [\d.]+ m?s.*Input.*Six times seven.*Output.*It is 42.*Better not guess.*calculator.*6\*7.*Result\s+42/s,
    );
    expect(await step("Check it").innerText()).toContain("Too even");
    expect(await page.locator(".ew-total").innerText()).toMatch(/20 in, 10 out\s+30 tokens · \$0\.03/);
    expect(await violations(page)).toEqual([]);
    await page.getByText("Execution").click();
    expect(await step("Check it").isVisible()).toBe(false);

    const plain = await mount(login, app.id, { monitor: { showNodeDetails: false, showTokenUsage: false } });
    await plain.page.getByText("Too even").waitFor();
    expect(await plain.page.locator("main").textContent()).not.toMatch(/tokens|Output/);
  });
});
