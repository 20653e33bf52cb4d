// Installs the package in an empty folder, as a user would, and runs the main job from it.
// It installs `npm pack`'s tarball or, with --git, this repository's last commit by its git URL.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { pathToFileURL } from "node:url";

const ROOT = join(import.meta.dirname, "..");
const folder = mkdtempSync(join(tmpdir(), "edgewise-package-"));

// The system's own Node, not the one that this repository installs.
const PATH = (process.env.PATH ?? "").split(delimiter).filter((entry) => !entry.includes("node_modules"));
const inherited = Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local)/i.test(name));
const env = { ...Object.fromEntries(inherited), PATH: PATH.join(delimiter), XDG_CONFIG_HOME: folder };

const CONSUMER = `
import { createClient, EdgewiseError } from "edgewise/client";
import { AgentExecutionMonitor, useAgentSSE } from "edgewise/react";

const client = createClient({ baseUrl: process.argv[2], apiKey: process.argv[3] });
const { items } = await client.listApplications();
console.log(items.map((item) => item.name).join(), typeof useAgentSSE, typeof AgentExecutionMonitor, EdgewiseError.name);
// @ts-expect-error: the reply is typed, so this field is known not to exist.
items[0].misspelt;
`;

function run(command: string, ...args: string[]): string {
  return execFileSync(command, args, { cwd: folder, env, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] });
}

function source(): string {
  if (process.argv.includes("--git")) return `git+${pathToFileURL(ROOT)}`;
  return `./${run("npm", "pack", ROOT, "--silent").trim().split("\n").at(-1)}`;
}

async function runMainJob(bin: string): Promise<void> {
  const server = spawn(bin, ["dev", "--port", "0", "--json"], {
    cwd: folder,
    env,
    stdio: ["ignore", "pipe", "inherit"],
  });
  const exited = once(server, "exit");
  try {
    const { value: line } = await createInterface(server.stdout)[Symbol.asyncIterator]().next();
    const { url, key } = JSON.parse(line ?? assert.fail("`edgewise dev` ended at once.")) as {
      url: string;
      key: string;
    };
    assert.match(await (await fetch(url)).text(), /<script type="module"/);
    writeFileSync(join(folder, "handbook.md"), "# Leave\n\nEvery employee gets 28 days of paid leave a year.\n");
    assert.match(run(bin, "chat", "--file", "handbook.md", "How many days of leave?"), /28 days.*\[1\] handbook\.md/s);

    writeFileSync(join(folder, "consumer.ts"), CONSUMER);
    const tsc = join(ROOT, "node_modules/typescript/bin/tsc");
    run(
      process.execPath,
      tsc,
      "consumer.ts",
      "--strict",
      "--module",
      "nodenext",
      "--target",
      "es2022",
      "--types",
      "node",
    );
    assert.equal(run("node", "consumer.js", url, key).trim(), "Documents,Help function function EdgewiseError");
  } finally {
    server.kill("SIGTERM");
    await exited;
  }
}

try {
  writeFileSync(join(folder, "package.json"), '{ "private": true, "type": "module" }');
  run("npm", "install", "--loglevel=error", "--prefer-offline", source(), "react", "@types/react", "@types/node@24");
  const bin = join(folder, "node_modules/.bin/edgewise");
  await runMainJob(bin);
  assert.match(run(bin, "deploy", "--dry-run"), /ready to deploy/);
  console.log("The installed package runs the main job, is ready to deploy, and its exports import with their types.");
} finally {
  rmSync(folder, { recursive: true, force: true });
}
