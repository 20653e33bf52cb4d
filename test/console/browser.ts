import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import axe from "axe-core";
import { type Browser, type BrowserContextOptions, chromium, type Locator, type Page } from "playwright-core";
import { afterAll, beforeAll, describe, expect, onTestFinished } from "vitest";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];
const executablePath =
  process.env.CHROMIUM_PATH ||
  (process.env.PATH ?? "")
    .split(delimiter)
    .flatMap((folder) => NAMES.map((name) => join(folder, name)))
    .find(existsSync);

if (!executablePath) console.warn("Browser tests are skipped: put Chromium on PATH, or set CHROMIUM_PATH.");

export const inBrowser = describe.skipIf(!executablePath);

export const PHONE = { viewport: { width: 390, height: 780 }, isMobile: true, hasTouch: true };

interface OpenOptions extends BrowserContextOptions {
  /** Starts signed in, with what `login` returned. */
  login?: object;
  /** Origins that the page may reach besides its own. */
  reaches?: string[];
}

/** One Chromium for the enclosing `describe`. Returns a function that opens a page in a fresh profile. */
export function useBrowser() {
  let browser: Browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath });
  });
  afterAll(() => browser.close());

  /** The test fails if the page throws, breaks its content security policy, or asks another host for anything. */
  return async (url: string, { login, reaches = [], ...options }: OpenOptions = {}): Promise<Page> => {
    const { origin } = new URL(url);
    const localStorage = login ? [{ name: "edgewise.tokens", value: JSON.stringify(login) }] : [];
    const context = await browser.newContext({
      baseURL: origin,
      storageState: { cookies: [], origins: [{ origin, localStorage }] },
      permissions: ["clipboard-read", "clipboard-write"],
      reducedMotion: "reduce",
      ...options,
    });
    const faults: string[] = [];
    context.on("weberror", (error) => faults.push(error.error().message));
    context.on(
      "console",
      (line) => /violates.*(script|style|img|font|connect)-src/.test(line.text()) && faults.push(line.text()),
    );
    context.on("request", (request) => {
      if (![origin, ...reaches].includes(new URL(request.url()).origin)) faults.push(request.url());
    });
    onTestFinished(async () => {
      await context.close();
      expect(faults).toEqual([]);
    });
    const page = await context.newPage();
    await page.goto(url);
    return page;
  };
}

export function button(within: Page | Locator, name: string | RegExp): Locator {
  return within.getByRole("button", { name, exact: true });
}

export function field(within: Page | Locator, label: string): Locator {
  return within.getByLabel(label, { exact: true }).filter({ visible: true });
}

export function goTo(page: Page, title: string): Promise<void> {
  return page.getByRole("navigation").getByRole("link", { name: title }).click();
}

/** Fills in the topmost dialog, presses its button, and waits for it to close. */
export async function submit(page: Page, action: string, values: Record<string, string> = {}): Promise<void> {
  const dialog = page.getByRole("dialog").filter({ has: button(page, action) });
  for (const [label, value] of Object.entries(values)) await field(dialog, label).fill(value);
  await button(dialog, action).click();
  await dialog.waitFor({ state: "detached" });
}

export async function say(page: Page | Locator, message: string): Promise<void> {
  await page.getByRole("textbox", { name: "Message", exact: true }).fill(message);
  await button(page, "Send").click();
}

/** The text of the last answer, which is empty until there is one. */
export async function answerText(page: Page | Locator): Promise<string> {
  return (await page.locator(".markdown").allInnerTexts()).at(-1) ?? "";
}

/** What axe finds that is serious or critical. */
export async function violations(page: Page): Promise<string[]> {
  if (!(await page.evaluate("Boolean(window.axe)"))) await page.evaluate(axe.source);
  const found: axe.Result[] = await page.evaluate("axe.run({ resultTypes: ['violations'] }).then((r) => r.violations)");
  return found
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .flatMap(({ id, nodes }) => nodes.map(({ html, failureSummary }) => `${id}: ${html} ${failureSummary}`));
}
