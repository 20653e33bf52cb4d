import { beforeAll, expect, it } from "vitest";
import { chain, tenant } from "../client/support.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { button, field, inBrowser, PHONE, useBrowser, violations } from "./browser.ts";

inBrowser("every page of the console", () => {
  const product = useProduct({ console: true });
  const provider = useProvider();
  const open = useBrowser();
  const LONG = "An unbroken-name-that-is-much-too-long-for-the-screen-of-a-phone";
  let login: object;
  let paths: string[];
  let shared: string;

  beforeAll(async () => {
    const made = await tenant(product, provider, { name: LONG, is_public: true });
    const { api, app, workspace_id } = made;
    const base = await api.createKnowledgeBase({ workspace_id, name: LONG });
    await api.addDocuments({ workspace_id, knowledge_base_id: base.id, documents: [{ name: LONG, text: "Text" }] });
    const workflow = await api.createWorkflow({ name: LONG, graph: chain("{{inputs.message}}") });
    const { execution_id } = await api.executeWorkflow({ id: workflow.id, inputs: { message: LONG } });
    const tools = [{ name: "run", description: "Does nothing." }];
    const plugin = await api.createPlugin({ name: LONG, code: "export function run() {}", tools });
    const { session_id } = await api.createChatCompletion({ application_id: app.id, message: LONG });
    const key = await api.createApiKey({ name: LONG, budget: { usd: 1, period: "day" } });
    const items = {
      applications: app.id,
      knowledge: base.id,
      workflows: workflow.id,
      plugins: plugin.id,
      conversations: session_id,
      runs: execution_id,
      keys: key.id,
    };
    login = made.login;
    shared = `/share/${app.id}`;
    paths = [
      ...Object.entries(items).flatMap(([list, id]) => [`/${list}`, `/${list}/${id}`]),
      ...["/", "/providers", "/secrets", "/members", "/audit", "/settings", "/nowhere", "/device", "/docs"],
    ];
  });

  it.each([
    ["on a desktop, in light", { colorScheme: "light" }],
    ["on a phone, in dark", { ...PHONE, colorScheme: "dark" }],
  ])("loads, fits and passes axe %s", { timeout: 240_000 }, async (_, options) => {
    const page = await open(`${product.url}/docs`, { login, ...options });
    const faults: string[] = [];
    async function inspect(path: string) {
      await page.waitForFunction(
        (at) => document.querySelector("h1") && !document.querySelector(".loading") && location.pathname === at,
        path,
      );
      // The routes look alike, and would take axe longer than the rest together.
      if (path === "/docs") await field(page, "Search routes").fill("chat completions");
      if (path === "/docs") await page.locator("summary").first().click();
      const seen = await page.evaluate(() => [
        ...[...document.querySelectorAll("html, main, .pane")]
          .filter((box) => box.scrollWidth > box.clientWidth)
          .map((box) => `${box.tagName} scrolls sideways`),
        ...(document.body.textContent.match(/could not be (shown|loaded).*/s) ?? []),
      ]);
      faults.push(...[...seen, ...(await violations(page))].map((fault) => `${path}: ${fault}`));
    }
    for (const path of paths) {
      await page.evaluate((to) => history.pushState(null, "", to), path);
      await inspect(path);
    }
    await page.goto(shared);
    await inspect(shared);
    expect(faults).toEqual([]);
  });

  it("can be worked by keyboard, and remembers the chosen theme", async () => {
    const page = await open(`${product.url}/secrets`, { login });
    await page.getByText("No secrets yet").waitFor();
    for (const key of ["Tab", "Enter", "Tab", "Enter"]) await page.keyboard.press(key);
    await page.getByRole("dialog", { name: "New secret" }).locator("input:focus").waitFor();
    await page.keyboard.press("Escape");
    await page.locator("button:focus", { hasText: "New secret" }).waitFor();

    await button(page, /^Account:/).focus();
    for (const key of ["Enter", "ArrowDown", "ArrowDown", "ArrowDown", "Enter"]) await page.keyboard.press(key);
    await page.reload();
    await page.getByText("No secrets yet").waitFor();
    expect(await page.evaluate(() => getComputedStyle(document.documentElement).colorScheme)).toBe("dark");
  });
});
