import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { CliError } from "../command.ts";
import { writePrivate } from "../private-file.ts";
import { type Settings, toDevVars } from "./settings.ts";
import { migrateLocally, spawnWrangler, writeConfig } from "./wrangler.ts";

const HOST = "127.0.0.1";
const START_TIMEOUT_MS = 180_000;
const CRON_INTERVAL_MS = 600_000;

export interface LocalServer {
  url: string;
  /** Settles when the server has ended: true if `stop` was asked for. */
  ended: Promise<boolean>;
  stop(): void;
}

/** Migrates, starts `wrangler dev` on the state in `folder`, and waits until the Worker is healthy. */
export async function startLocalServer(folder: string, wantedPort: number, settings: Settings): Promise<LocalServer> {
  const port = await claimPort(wantedPort);
  const state = join(folder, "state");
  writeConfig(folder);
  writePrivate(join(folder, ".dev.vars"), toDevVars(settings));
  await migrateLocally(folder, state);

  const address = ["--ip", HOST, "--port", String(port), "--inspector-port", "0"];
  // At this level wrangler prints no request lines, which could hold a `?token=`.
  const args = ["dev", ...address, "--local", "--persist-to", state, "--log-level", "error"];
  const child = spawnWrangler(args, folder, "local");
  child.stdout.pipe(process.stderr);
  child.stderr.pipe(process.stderr);

  const url = `http://${HOST}:${port}`;
  // Wrangler never fires cron triggers by itself.
  const cron = setInterval(() => fetch(`${url}/cdn-cgi/local/scheduled`).catch(() => {}), CRON_INTERVAL_MS).unref();
  const stop = (): void => {
    clearInterval(cron);
    child.kill("SIGTERM");
  };
  process.on("SIGINT", stop).on("SIGTERM", stop).on("SIGHUP", stop).on("exit", stop);
  // The shell that npm puts in between dies of a signal without passing it on.
  const parent = process.ppid;
  setInterval(() => process.ppid !== parent && parent !== 1 && process.env.npm_command && stop(), 250).unref();

  const ended = once(child, "exit").then(() => child.killed);
  await waitUntilHealthy(url, () => child.exitCode === null && child.signalCode === null).catch((error: unknown) => {
    stop();
    throw error;
  });
  return { url, ended, stop };
}

/** Checked first, because a healthy reply from another instance on this port would look like our own. */
async function claimPort(port: number): Promise<number> {
  const probe = createServer().listen(port, HOST);
  await once(probe, "listening").catch(() => {
    throw new CliError(`Port ${port} is in use. Choose another with --port.`);
  });
  const { port: claimed } = probe.address() as { port: number };
  await once(probe.close(), "close");
  return claimed;
}

async function waitUntilHealthy(url: string, running: () => boolean): Promise<void> {
  const deadline = Date.now() + START_TIMEOUT_MS;
  while (running() && Date.now() < deadline) {
    const reply = await fetch(`${url}/health`, { signal: AbortSignal.timeout(10_000) }).catch(() => null);
    if (reply?.ok) return;
    if (reply?.headers.has("x-request-id")) throw new CliError(((await reply.json()) as { message: string }).message);
    await sleep(100);
  }
  throw new CliError("The server did not start.");
}
