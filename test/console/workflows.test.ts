import { expect, it, onTestFinished } from "vitest";
import { chain, tenant } from "../client/support.ts";
import { Loopback, sendJson } from "../support/loopback.ts";
import { latch, MODEL, says } from "../support/provider.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { button, field, goTo, inBrowser, submit, useBrowser, violations } from "./browser.ts";

inBrowser("workflows and plugins in the console", () => {
  const product = useProduct({ console: true });
  const provider = useProvider();
  const open = useBrowser();

  const node = (page, id: string) => page.locator(`.react-flow__node[data-id="${id}"] .step`);
  const stateOf = (page, id: string) => () => node(page, id).getAttribute("data-status");
  const edgesOf = ({ graph }) => graph.edges.map(({ source, target }) => `${source}>${target}`).sort();

  it("builds a workflow, shows a mistake on its node, and lights the run up", async () => {
    const { api, login } = await tenant(product, provider);
    const page = await open(`${product.url}/workflows`, { login });
    await button(page, "New workflow").first().click();
    await submit(page, "Create", { Name: "Greeter" });
    for (const kind of ["AI agent", "Template"]) {
      await button(page, "Add node").click();
      await button(page, kind).click();
    }
    await field(page, "Text").fill("{{nowhere.text}}");
    await node(page, "template").getByText("nowhere").waitFor();
    expect(await violations(page)).toEqual([]);
    await field(page, "Text").fill("{{agent.response}}!");
    await expect.poll(stateOf(page, "template")).toBe(null);
    await node(page, "agent").click();
    await field(page, "Model").selectOption(MODEL);
    await node(page, "end").locator("..").press("Enter");
    await button(page, "Add output").click();
    await field(page, "Name").fill("greeting");
    await field(page, "Value").fill("{{template.text}}");

    const held = latch();
    provider.script(says("Good ", held, "day"));
    await button(page, "Test").first().click();
    await field(page, "Message").fill("Greet me");
    await button(page, "Run").click();
    await expect.poll(stateOf(page, "agent")).toBe("running");
    expect(await stateOf(page, "start")()).toBe("completed");
    expect(await stateOf(page, "end")()).toBe(null);
    held.open();
    await page.locator("pre", { hasText: '"greeting": "Good day!"' }).waitFor();
    expect(await stateOf(page, "end")()).toBe("completed");

    await button(page, "Publish").click();
    await page.getByText("Version 1", { exact: true }).waitFor();
    await button(page, "Saved").waitFor();
    const [{ id }] = (await api.listWorkflows()).items;
    expect(edgesOf(await api.getWorkflow({ id }))).toEqual(["agent>template", "start>agent", "template>end"]);
  });

  it("closes the gap that a deleted node leaves, undoes, and connects by dragging", async () => {
    const { api, login } = await tenant(product, provider);
    const graph = chain("done", { id: "ask", type: "ai_agent", config: { prompt: "Hi" } });
    const { id } = await api.createWorkflow({ name: "Chain", graph });
    const page = await open(`${product.url}/workflows/${id}`, { login });
    async function saved() {
      await button(page, "Save").click();
      await button(page, "Saved").waitFor();
      return edgesOf(await api.getWorkflow({ id }));
    }
    await node(page, "ask").click();
    await page.keyboard.press("Delete");
    expect(await saved()).toEqual(["start>end"]);
    await page.keyboard.press("Control+z");
    await node(page, "ask").click();
    expect(await saved()).toEqual(["ask>end", "start>ask"]);
    await node(page, "start").locator(".source:not(.on-error)").dragTo(node(page, "end").locator(".target"));
    expect(await saved()).toEqual(["ask>end", "start>ask", "start>end"]);
  });

  it("offers every type of node, and saves a draft with mistakes but does not publish it", async () => {
    const { api, login } = await tenant(product, provider);
    const { id } = await api.createWorkflow({ name: "Everything", graph: chain("done") });
    const page = await open(`${product.url}/workflows/${id}`, { login });
    await button(page, "Add node").waitFor();
    await page.locator(".canvas .menu-item").evaluateAll(async (items) => {
      for (const item of items.toReversed()) {
        item.click();
        await new Promise((resolve) => setTimeout(resolve));
      }
    });
    await button(page, "Publish").click();
    await page.getByText("Mend the marked nodes first").waitFor();
    const { graph, version } = await api.getWorkflow({ id });
    const known = (await api.listNodeTypes()).items.map(({ type }) => type);
    expect(new Set(graph.nodes.map(({ type }) => type))).toEqual(new Set(known));
    expect(version).toBe(null);
  });

  it("retries a failed run from its history, and answers its question", async () => {
    const { api, login } = await tenant(product, provider);
    const service = await new Loopback().start();
    onTestFinished(() => service.stop());
    const graph = chain(
      "{{review.note}}",
      { id: "call", type: "http_request", config: { url: service.url } },
      { id: "review", type: "human_input", config: { prompt: "Ship it?", fields: [{ name: "note", type: "string" }] } },
    );
    const { id } = await api.createWorkflow({ name: "Shipping", graph });
    await api.executeWorkflow({ id, inputs: { message: "Go" } });

    const page = await open(product.url, { login });
    await goTo(page, "Runs");
    await page.getByRole("link", { name: "Shipping" }).click();
    await node(page, "call").getByText("404").waitFor();
    service.handler = (_, response) => sendJson(response, {});
    await button(page, "Retry").click();
    await field(page, "Note").fill("Looks fine");
    expect(await violations(page)).toEqual([]);
    await button(page, "Continue").click();
    await page.locator("pre", { hasText: '"result": "Looks fine"' }).waitFor();
    await expect.poll(stateOf(page, "end")).toBe("completed");
  });

  it("runs a plugin in the debug console, saving its code first", async () => {
    const { login } = await tenant(product, provider);
    const page = await open(`${product.url}/plugins`, { login });
    await button(page, "New plugin").first().click();
    await submit(page, "Create", { Name: "Words" });
    await field(page, "Arguments").fill('{"text": "one two three"}');
    await button(page, "Run").click();
    const output = page.getByRole("log");
    await output.getByText('"count": 3').waitFor();
    expect(await output.innerText()).toMatch(/split.*words = .*Counted 3 words/s);
    await page
      .getByRole("textbox", { name: "Code" })
      .fill('export function count_words() { throw new Error("Oops"); }');
    await button(page, "Run").click();
    await output.getByText("Oops").waitFor();
  });
});
