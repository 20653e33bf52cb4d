import { expect, it, onTestFinished } from "vitest";
import { network, tenant } from "../client/support.ts";
import { Loopback } from "../support/loopback.ts";
import { PASSWORD } from "../support/product.ts";
import { latch, MODEL, says, toolCall } from "../support/provider.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { answerText, button, field, goTo, inBrowser, say, submit, useBrowser, violations } from "./browser.ts";

inBrowser("chatting in the console", () => {
  const product = useProduct({ console: true });
  const provider = useProvider();
  const open = useBrowser();

  async function site(html: string) {
    const server = await new Loopback((_, response) =>
      response.writeHead(200, { "content-type": "text/html" }).end(html),
    ).start();
    onTestFinished(() => server.stop());
    return server;
  }

  it("goes from sign-up to a cited answer", async () => {
    const page = await open(product.url);
    await button(page, "Create an account").click();
    await field(page, "Email").fill("first@example.com");
    await field(page, "Password").fill(PASSWORD);
    expect(await violations(page)).toEqual([]);
    await page.keyboard.press("Enter");

    await page.getByRole("link", { name: "Upload documents" }).click();
    await button(page, "New knowledge base").first().click();
    await submit(page, "Create", { Name: "Handbook" });
    async function drop(text: string) {
      const dataTransfer = await page.evaluateHandle((content) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([content], "leave.md"));
        return transfer;
      }, text);
      await page.getByText("Drop files here").dispatchEvent("drop", { dataTransfer });
    }
    await drop("A draft.");
    await page.getByRole("row", { name: "leave.md Indexed 1 8 B" }).waitFor();
    await drop("Every employee gets 28 days of paid leave a year.");
    await button(page, "Replace it").click();
    await page.getByRole("row", { name: "leave.md Indexed 1 49 B" }).waitFor();
    expect(await page.getByRole("row", { name: /leave\.md/ }).count()).toBe(1);

    await button(page, "Test search").click();
    await field(page, "Question").fill("paid leave");
    await button(page, "Search").click();
    await page.getByRole("list", { name: "Results" }).getByText("28 days").waitFor();

    await goTo(page, "Applications");
    await button(page, "New application").first().click();
    await field(page, "Handbook").check();
    await submit(page, "Create", { Name: "Staff helper" });
    await say(page, "How many days of leave do I get?");
    await button(page, "Source 1").click();
    expect(await answerText(page)).toContain("28 days");
    expect(await page.getByRole("dialog", { name: "leave.md" }).innerText()).toContain("28 days of paid leave");
    expect(await violations(page)).toEqual([]);

    await page.keyboard.press("Escape");
    await goTo(page, "Conversations");
    await page.getByRole("link", { name: "How many days of leave" }).click();
    await expect.poll(() => answerText(page)).toContain("28 days");
  });

  it("shows an upload's progress, and lets a failed one be tried again", async () => {
    const { api, login, workspace_id } = await tenant(product, provider);
    const { id } = await api.createKnowledgeBase({ workspace_id, name: "Base" });
    const line = await network(product);
    const page = await open(`${line.url}/knowledge/${id}`, { login });
    await page.getByText("Drop files here").waitFor();
    const devtools = await page.context().newCDPSession(page);
    const throttle = (uploadThroughput: number) =>
      devtools.send("Network.emulateNetworkConditions", {
        offline: false,
        latency: 0,
        downloadThroughput: -1,
        uploadThroughput,
      });
    await devtools.send("Network.enable");
    await throttle(2000);
    const file = { name: "long.txt", mimeType: "text/plain", buffer: Buffer.from("Some words. ".repeat(20_000)) };
    await page.locator("input[type=file]").setInputFiles(file);
    await expect.poll(() => page.getByRole("progressbar").evaluate(({ value }) => value > 0 && value < 1)).toBe(true);
    line.cut();
    await throttle(-1);
    await page.getByRole("alert").getByText("could not be reached").waitFor();
    line.mend();
    await button(page, "Try again").click();
    await page.getByRole("row", { name: /long\.txt.*Indexed/ }).waitFor();
  });

  it("picks an answer up after a reload in mid-stream", async () => {
    const { app, login } = await tenant(product, provider);
    const held = latch();
    provider.script(says("One, ", held, "two, **three**."));
    const page = await open(`${product.url}/applications/${app.id}`, { login });
    await say(page, "Count");
    await expect.poll(() => answerText(page)).toBe("One,");
    await page.reload();
    await expect.poll(() => answerText(page)).toBe("One,");
    held.open();
    await page.getByText("15 tokens").waitFor();
    await expect.poll(() => answerText(page)).toBe("One, two, three.");
    expect(await page.locator(".question").allInnerTexts()).toEqual(["Count"]);
    expect(provider.requests).toHaveLength(1);
  });

  it("tells of a lost connection, and recovers without repeating text", async () => {
    const { app, login } = await tenant(product, provider);
    const [line, held] = [await network(product), latch()];
    provider.script(says("**One**, ", held, "two."));
    const page = await open(`${line.url}/applications/${app.id}`, { login });
    await say(page, "Count");
    await expect.poll(() => answerText(page)).toBe("One,");
    line.cut();
    await page.getByText("Connection lost").waitFor();
    held.open();
    line.mend();
    await expect.poll(() => answerText(page)).toBe("One, two.");
    await expect.poll(() => page.getByText("Reconnecting").count()).toBe(0);
  });

  it("shows reasoning, asks for approval, shows the tool's result and the cost, and stops", async () => {
    const tools = [{ type: "builtin", name: "calculator", requires_approval: true }];
    const { api, app, login, workspace_id } = await tenant(product, provider, { tools });
    const [model] = (await api.listProviderModels({ workspace_id, query: MODEL })).items;
    const spec = { inputPricePerMillionTokens: 1000, outputPricePerMillionTokens: 1000 };
    await api.updateProviderModel({ workspace_id, id: model.metadata.id, spec });
    const held = latch();
    provider.script(
      says({ reasoning_content: "Better not guess." }, toolCall("c1", "calculator", { expression: "6*7" })),
      says("It is 42."),
      says("Once upon", held),
    );
    const page = await open(`${product.url}/applications/${app.id}`, { login });
    await say(page, "Six times seven?");
    await button(page, "Approve").waitFor();
    expect(await violations(page)).toEqual([]);
    await button(page, "Approve").click();
    const answer = page.getByRole("article");
    await answer.getByText("30 tokens · $0.03").waitFor();
    for (const summary of await answer.locator("summary").all()) await summary.click();
    expect(await answer.innerText()).toMatch(/Better not guess.*6\*7.*Result\s+42/s);

    await say(page, "A story");
    await expect.poll(() => answerText(page)).toBe("Once upon");
    await button(page, "Stop").click();
    await page.getByText("Stopped").waitFor();
    await expect.poll(() => provider.requests.at(-1).closed).toBe(true);
  });

  it("shows markup in answers, documents and names as text, and loads no image", async () => {
    const other = await site("");
    const markup = `<img src="${other.url}/tag" onerror="document.title='ran'">`;
    const { api, login, workspace_id } = await tenant(product, provider);
    const { id: knowledge_base_id } = await api.createKnowledgeBase({ workspace_id, name: "Base" });
    const base = { workspace_id, knowledge_base_id };
    await api.addDocuments({ ...base, documents: [{ name: "a.txt", text: `Penguins ${markup}` }] });
    await expect.poll(async () => (await api.listDocuments(base)).items[0].status).toBe("indexed");
    const fields = { name: markup, type: "chat", model: MODEL, knowledge_base_ids: [knowledge_base_id] };
    const app = await api.createApplication(fields);
    provider.script(says(`See ${markup} ![chart](${other.url}/image) [run](javascript:alert(1)) [1]`));

    const page = await open(`${product.url}/applications/${app.id}`, { login });
    await say(page, `Penguins ${markup}`);
    await button(page, "Source 1").click();
    expect(await page.getByRole("dialog").innerText()).toContain(markup);
    expect(await page.locator("h1").textContent()).toBe(markup);
    expect(await answerText(page)).toContain(markup);
    expect(await page.locator("main img, dialog img").count()).toBe(0);
    expect(await page.locator(".markdown a").evaluateAll((links) => links.map(({ href }) => href))).toEqual([
      `${other.url}/image`,
    ]);
    expect(other.requests).toEqual([]);
    const policy = (await fetch(page.url())).headers.get("content-security-policy");
    expect(policy).toMatch(/default-src 'none'; script-src 'self';.*frame-ancestors 'none'/);
    expect(policy).not.toContain("unsafe");
  });

  it("keeps edits through a refused save, a lost connection, an ended login, the Back button and a colleague's change", async () => {
    const { api, app, login } = await tenant(product, provider);
    const line = await network(product);
    const own = await api.login({ email: login.user.email, password: PASSWORD });
    const page = await open(`${line.url}/applications`, { login: own });
    await page.getByRole("link", { name: "Helper" }).click();
    await field(page, "Instructions").fill("Be brief.");
    await field(page, "Turns a day").fill("-1");
    await button(page, "Save").click();
    await page
      .locator(".field", { has: page.locator(":focus[aria-invalid=true]") })
      .getByText("at least")
      .waitFor();

    await field(page, "Turns a day").fill("5");
    line.cut();
    await button(page, "Save").click();
    await page.getByRole("alert").getByText("could not be reached").waitFor();
    line.mend();
    await page.getByText("Reconnecting").waitFor({ state: "detached" });
    await product.client(own.access_token).data("POST", "/api/v1/auth/logout", {});
    await field(page, "Email").fill(login.user.email);
    await field(page, "Password").fill(PASSWORD);
    await button(page, "Sign in").click();
    await button(page, "Save").waitFor();
    await page.goBack();
    await page.getByRole("link", { name: "Helper" }).click();
    await api.updateApplication({ id: app.id, description: "From a colleague" });
    await expect.poll(() => field(page, "Description").inputValue()).toBe("From a colleague");

    await button(page, "Save").click();
    await button(page, "Saved").waitFor();
    expect(await api.getApplication({ id: app.id })).toMatchObject({
      system_prompt: "Be brief.",
      daily_turns: 5,
      description: "From a colleague",
    });
  });

  it("lets another site embed a public application, and nothing else", async () => {
    const { api, app } = await tenant(product, provider, { is_public: true });
    const [line, held] = [await network(product), latch()];
    const host = await site(
      `<iframe id="chat" src="${line.url}/share/${app.id}" width="400" height="600"></iframe>
       <iframe id="console" src="${line.url}/keys"></iframe>`,
    );
    provider.script(says("**One**, ", held, "two."));
    const page = await open(host.url, { reaches: [line.url] });
    const chat = page.frameLocator("#chat").locator("body");
    await say(chat, "Count");
    await expect.poll(() => answerText(chat)).toBe("One,");
    line.cut();
    await chat.getByText("Connection lost").waitFor();
    held.open();
    line.mend();
    await expect.poll(() => answerText(chat)).toBe("One, two.");
    expect(await page.frameLocator("#console").locator("#root").count()).toBe(0);

    await page.reload();
    await expect.poll(() => answerText(chat)).toBe("One, two.");
    await api.updateApplication({ id: app.id, is_public: false });
    await page.reload();
    await chat.getByText("This chat is not available").waitFor();
  });
});
