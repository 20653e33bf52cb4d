import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";
import { ROOT } from "../support/bundle.ts";

/** An empty folder that is both the working directory and the home of the commands run in it. */
export function useShell() {
  const folder = mkdtempSync(join(tmpdir(), "edgewise-cli-"));
  const running = new Set<ReturnType<typeof start>>();
  afterAll(async () => {
    for (const { child } of running) child.kill("SIGTERM");
    await Promise.all([...running].map(({ ended }) => ended));
    rmSync(folder, { recursive: true, force: true });
  });

  function start(args: string[], { env = {}, input = "" } = {}) {
    const child = spawn(process.execPath, [join(ROOT, "src/cli/main.ts"), ...args], {
      cwd: folder,
      env: { PATH: process.env.PATH, HOME: folder, ...env },
    });
    const output = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"])
      child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
    child.stdin.end(input);
    const command = { child, output, ended: once(child, "close").then(([code]) => ({ code, ...output })) };
    running.add(command);
    return command;
  }

  return { folder, start, run: (...given: Parameters<typeof start>) => start(...given).ended };
}
