import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { fails, PROVIDER_SECRET, says } from "../support/provider.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { useShell } from "./support.ts";

const product = useProduct();
const provider = useProvider();
const shell = useShell();

async function signedUp() {
  const owner = await product.signUp();
  const env = { EDGEWISE_URL: product.url, EDGEWISE_API_KEY: owner.token };
  return { owner, run: (args: string[], input = "") => shell.run(args, { env, input }) };
}

it("uploads a file and streams a cited answer, then the same through a model", async () => {
  const { run } = await signedUp();
  writeFileSync(join(shell.folder, "Handbook.MD"), "# Leave\n\nEvery employee gets 28 days of paid leave a year.\n");
  const quoted = await run(["chat", "--file", "Handbook.MD", "How many days of leave?"]);
  expect(quoted).toMatchObject({ code: 0, stderr: "Handbook.MD: indexed, 1 passage\n" });
  expect(quoted.stdout).toMatch(/28 days of paid leave a year\. \[1\].*\n\[1\] Handbook\.MD, Leave\n$/s);

  const connected = await run(
    ["connect", "compatible", "m", "--base-url", `${provider.url}/v1`],
    `${PROVIDER_SECRET}\n`,
  );
  expect(connected.stdout).toBe("Documents now answers with m.\n");
  provider.script(says("28\u001b[2J", " days [1]"), fails(400, "Unknown parameter"));
  expect((await run(["chat"], "How many days of leave?")).stdout).toBe("28[2J days [1]\n\n[1] Handbook.MD, Leave\n");
  expect(provider.requests[0].headers.authorization).toBe(`Bearer ${PROVIDER_SECRET}`);

  const failed = await run(["chat", "--json", "Again"]);
  expect(failed.code).toBe(1);
  expect(JSON.parse(failed.stdout.trim().split("\n").at(-1))).toMatchObject({
    type: "done",
    data: { status: "failed" },
  });
  expect(JSON.parse(failed.stderr).error).toContain("Unknown parameter");
});

it("signs in by device flow, and sends that key to no other server", async () => {
  const owner = await product.signUp();
  await owner.data("POST", "/api/v1/applications", { name: "Support", type: "chat" });
  const login = shell.start(["login", "--url", product.url]);
  await expect.poll(() => login.output.stderr).toContain("the code");
  const [, code] = /the code (\S+)\./.exec(login.output.stderr);
  await owner.data("POST", `/api/v1/agent/auth/requests/${code}/approve`, { workspaceHandle: owner.workspace.handle });
  expect((await login.ended).code).toBe(0);
  expect(statSync(join(shell.folder, ".config/edgewise/logins.json")).mode & 0o077).toBe(0);
  expect((await shell.run(["chat", "Hello"])).code).toBe(0);

  provider.script();
  expect((await shell.run(["chat", "--url", provider.url, "Hello"])).code).toBe(3);
  expect(provider.requests).toEqual([]);
});

it("exports a workspace and applies the file to another", async () => {
  const [source, target] = [await signedUp(), await signedUp()];
  await source.owner.data("POST", "/api/v1/applications", { name: "Support", type: "chat" });
  expect((await source.run(["export", "bundle.json"])).code).toBe(0);
  const text = readFileSync(join(shell.folder, "bundle.json"), "utf8");
  writeFileSync(join(shell.folder, "utf16.json"), `\ufeff${text}`, "utf16le");
  const apply = ["apply", "utf16.json", "--bundle-key", "main"];
  expect((await target.run([...apply, "--dry-run"])).stdout).toMatch(/^Would make.*create +application Support/s);
  expect((await target.run(apply)).stdout).toMatch(/^Made.*create +application Support/s);
  expect((await target.run(apply)).stdout).toBe("Nothing to change.\n");
});

it.each([
  [["chat", "--help"], 0, "--file PATH"],
  [["frobnicate"], 2, 'no command "frobnicate"'],
  [["chat", "--nope"], 2, "Unknown option '--nope'"],
  [["chat", "--file", "missing.txt"], 2, "missing.txt is not a file"],
  [["dev", "--port", "eighty"], 2, "--port takes"],
  [["chat", "--key", "nai-made-up", "Hello"], 3, "invalid, expired or revoked"],
  [["chat", "Hello"], 1, "has no application yet"],
])("%j exits with %i", async (args, code, message) => {
  const result = await (await signedUp()).run(args);
  expect(result.stdout + result.stderr).toContain(message);
  expect(result.code).toBe(code);
});
