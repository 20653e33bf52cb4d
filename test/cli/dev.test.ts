import { execSync } from "node:child_process";
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { Client } from "../support/client.ts";
import { useShell } from "./support.ts";

const shell = useShell();

async function dev(env = {}) {
  const server = shell.start(["dev", "--port", "0"], { env });
  await expect
    .poll(() => server.output.stdout + server.output.stderr, { timeout: 170_000 })
    .toMatch(/Ctrl\+C|edgewise:/);
  const { stdout, stderr } = server.output;
  const shown = (label: string) => new RegExp(`${label} +(\\S+)`).exec(stdout)?.[1] ?? expect.fail(stderr);
  return {
    ...server,
    url: shown("running at"),
    key: shown("API key"),
    email: shown("Email"),
    password: shown("Password"),
  };
}

it("seeds once, answers the printed curl line, and keeps its data", { timeout: 400_000 }, async () => {
  const first = await dev({ OPENAI_API_KEY: "another-programs-key", RATE_LIMIT_USER: "77" });
  const stream = execSync(`${/curl .+/.exec(first.output.stdout)[0]} --silent`, { encoding: "utf8" });
  expect(stream).toMatch(/"filename":"keys\.md".*event: text_chunk.*\[\d\].*"status":"completed"/s);

  const { email, password } = first;
  const login = await new Client(first.url).data("POST", "/api/v1/auth/login", { email, password });
  const owner = new Client(first.url, login.access_token);
  expect((await owner.send("GET", "/api/v1/auth/me")).headers.get("x-ratelimit-limit")).toBe("77");
  expect((await owner.send("GET", "/api/v1/auth/me", undefined, { origin: "https://example.com" })).status).toBe(403);
  const devVars = join(shell.folder, ".data/.dev.vars");
  expect(readFileSync(devVars, "utf8")).not.toContain("another-programs-key");
  expect(statSync(devVars).mode & 0o077).toBe(0);

  const taken = await shell.run(["dev", "--port", new URL(first.url).port, "--data", "other"]);
  expect(taken).toMatchObject({ code: 1, stderr: expect.stringContaining("is in use") });

  first.child.kill("SIGTERM");
  expect((await first.ended).code).toBe(0);
  await expect(fetch(`${first.url}/health`)).rejects.toThrow();

  const second = await dev();
  expect([second.key, second.password]).toEqual([first.key, password]);
  const again = new Client(second.url, second.key);
  expect((await again.data("GET", "/api/v1/applications")).items).toMatchObject([{ name: "Help" }]);
  expect((await again.data("GET", "/api/v1/chat/sessions")).items).toHaveLength(1);
  expect((await shell.run(["chat", "How do I rotate an API key?"])).stdout).toContain("keys.md");
});
