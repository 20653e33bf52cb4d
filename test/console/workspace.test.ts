import { expect, it } from "vitest";
import { createClient } from "../../src/client/index.ts";
import { tenant } from "../client/support.ts";
import { PASSWORD } from "../support/product.ts";
import { PROVIDER_SECRET } from "../support/provider.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { button, field, goTo, inBrowser, submit, useBrowser, violations } from "./browser.ts";

inBrowser("running a workspace from the console", () => {
  const SETUP_TOKEN = "a-made-up-setup-token-0123456789abcdef";
  const product = useProduct({ console: true });
  const provider = useProvider();
  const open = useBrowser();

  const statusWith = async (key: string) => (await product.client(key).send("GET", "/api/v1/applications")).status;

  async function takeSecret(page): Promise<string> {
    await button(page.getByRole("dialog"), "Copy").click();
    await button(page, "Copied").waitFor();
    const secret = await page.evaluate(() => navigator.clipboard.readText());
    await button(page, "Done").click();
    return secret;
  }

  it("covers a key's life: shown once, used, limited, rotated and revoked", async () => {
    const { api, login } = await tenant(product, provider);
    const page = await open(`${product.url}/keys`, { login });
    await button(page, "New key").click();
    await field(page, "Name").fill("Backend");
    await field(page, "Requests a minute").fill("0");
    await button(page, "Create").click();
    await page.locator(".field", { hasText: "Requests a minute" }).getByText("Must be at least 1").waitFor();
    expect(await violations(page)).toEqual([]);
    await submit(page, "Create", { "Requests a minute": "50" });
    const first = await takeSecret(page);
    expect(await statusWith(first)).toBe(200);
    expect(await page.evaluate(() => document.body.innerHTML + JSON.stringify(localStorage))).not.toContain(first);

    await page.getByRole("link", { name: "Backend" }).click();
    await button(page, "Edit limits").click();
    await submit(page, "Save", { "Budget in US dollars": "2.5" });
    await page.getByText("of $2.50 a month").waitFor();

    await button(page, "Rotate").click();
    await submit(page, "Rotate");
    const second = await takeSecret(page);
    expect([await statusWith(first), await statusWith(second)]).toEqual([401, 200]);

    const { id } = (await api.listApiKeys()).items.find(({ name }) => name === "Backend");
    await expect.poll(async () => (await api.getApiKeyStats({ id })).successful_requests).toBe(2);
    await button(page, "Reload").click();
    await page.getByRole("row", { name: "GET /api/v1/applications 200" }).nth(1).waitFor();
    await page
      .getByRole("list", { name: "Requests by day" })
      .getByText(/: [1-9]/)
      .last()
      .waitFor({ state: "attached" });

    await button(page, "Revoke").click();
    await submit(page, "Cancel");
    expect(await statusWith(second)).toBe(200);
    await button(page, "Revoke").click();
    await submit(page, "Revoke");
    expect(await statusWith(second)).toBe(401);
    await goTo(page, "Audit log");
    await page.getByRole("row", { name: "API key revoked Backend" }).waitFor();
  });

  it("adds a provider and a secret, and switches a model off", async () => {
    const { login, workspace } = await product.signUp();
    const api = createClient({ baseUrl: product.url, tokens: login });
    const page = await open(`${product.url}/providers`, { login });
    await button(page, "Add provider").click();
    await field(page, "Provider").selectOption("OpenAI-compatible");
    await submit(page, "Add", { "API key": PROVIDER_SECRET, Address: `${provider.url}/v1`, Models: "small, large" });
    await field(page, "Enable large").click();
    await page.getByText("1 of 2 on").waitFor();
    await button(page, "Actions for OpenAI-compatible").click();
    await button(page, "Edit").click();
    await submit(page, "Save", { Name: "Renamed" });
    await api.createOpenAIChatCompletion({ model: "small", messages: [{ role: "user", content: "Hi" }] });
    expect(provider.requests.at(-1).headers.authorization).toBe(`Bearer ${PROVIDER_SECRET}`);

    await goTo(page, "Secrets");
    await button(page, "New secret").first().click();
    await submit(page, "Save", { Name: "CRM", Value: "made-up-value", "Hosts that may receive it": "example.com" });
    expect((await api.listSecrets({ workspace_id: workspace.id })).items).toMatchObject([
      { name: "CRM", hosts: ["example.com"] },
    ]);
  });

  it("invites a colleague, shows that they are here, and hides what a viewer cannot do", async () => {
    const { login } = await tenant(product, provider);
    const page = await open(`${product.url}/members`, { login });
    await button(page, "Invite").click();
    await field(page, "Role").selectOption("viewer");
    await submit(page, "Create link");

    const guest = await open(await takeSecret(page));
    await field(guest, "Name").fill("Guest");
    await field(guest, "Email").fill("guest@example.com");
    await field(guest, "Password").fill(PASSWORD);
    await button(guest, "Create account").click();
    await page.getByText("Guest is here").waitFor();
    await page.getByRole("row", { name: "guest@example.com" }).waitFor();
    await goTo(guest, "Applications");
    await guest.getByRole("link", { name: "Helper" }).waitFor();
    expect(
      await button(guest, "New application")
        .or(guest.getByRole("link", { name: "Secrets" }))
        .count(),
    ).toBe(0);

    await button(page, "Remove Guest").click();
    await submit(page, "Remove");
    await guest.getByText("You are in no workspace").waitFor();
  });

  it("switches workspaces, also by following a notification", async () => {
    const { api, login, workspace_id } = await tenant(product, provider);
    const { id: knowledge_base_id } = await api.createKnowledgeBase({ workspace_id, name: "Scans" });
    const page = await open(product.url, { login });
    await button(page, /^Workspace:/).click();
    await button(page, "New workspace").click();
    await submit(page, "Create", { Name: "Second" });
    await button(page, "Workspace: Second").waitFor();
    await goTo(page, "Applications");
    await page.getByText("No applications yet").waitFor();

    await api.addDocuments({ workspace_id, knowledge_base_id, filename: "scan.pdf" }, { body: "%PDF-1.4 cut short" });
    await button(page, /^Notifications, \d+ unread/).click();
    await button(page, /scan\.pdf/).click();
    await page.getByRole("row", { name: /scan\.pdf.*Failed/ }).waitFor();
    await button(page, `Workspace: ${login.workspace.name}`).click();
    await button(page, "Second").click();
    await page.getByText("No knowledge yet").waitFor();
  });

  it("approves a device after signing in, and signs out", async () => {
    const { user } = await product.signUp();
    const device = createClient({ baseUrl: product.url });
    const { verificationUriComplete, userCode, deviceCode } = await device.startDeviceLogin({ agentName: "Laptop" });
    const page = await open(verificationUriComplete);
    await field(page, "Email").fill(user.email);
    await field(page, "Password").fill("not the password");
    await button(page, "Sign in").click();
    await page.getByRole("alert").waitFor();
    await field(page, "Password").fill(PASSWORD);
    await button(page, "Sign in").click();
    await page.getByText(userCode).waitFor();
    expect(await violations(page)).toEqual([]);
    await button(page, "Approve").click();
    await page.getByRole("link", { name: "Go to the console" }).click();
    expect(await statusWith((await device.exchangeDeviceCode({ deviceCode })).apiKey.key)).toBe(200);

    await button(page, /^Account:/).click();
    await button(page, "Sign out").click();
    await button(page, "Sign in").waitFor();
    expect(await page.evaluate(() => localStorage.getItem("edgewise.tokens"))).toBe(null);
  });

  it("sets a deployment up with its token", async () => {
    await product.restart({ console: true, settings: { SIGNUP: "invite", SETUP_TOKEN } });
    const page = await open(product.url);
    await field(page, "Setup token").fill(SETUP_TOKEN);
    await field(page, "Email").fill("operator@example.com");
    await field(page, "Password").fill(PASSWORD);
    await button(page, "Create account").click();
    await page.getByRole("heading", { name: "Get started" }).waitFor();
    expect((await createClient({ baseUrl: product.url }).getSignInOptions()).setup_needed).toBe(false);
  });
});
