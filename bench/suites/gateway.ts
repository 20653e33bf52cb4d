import { spawn } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { Product } from "../../test/support/product.ts";
import { ANSWER } from "../support/answer.ts";
import { requestsPerSecond } from "../support/load.ts";
import { startProvider } from "../support/provider.ts";
import { alternate, type Row, type SuiteOptions } from "../support/row.ts";

// A name that the price catalogue knows, so that each call is priced too.
const MODEL = "gpt-4o-mini";
const SECRET = "sk-made-up-bench-secret";
const BODY = JSON.stringify({ model: MODEL, messages: [{ role: "user", content: "Say something." }] });
/** Portkey has no option for its address, and would be an open proxy on every interface. */
const LOOPBACK_ONLY = `
  import { Server } from "node:net";
  const { listen } = Server.prototype;
  Server.prototype.listen = function (port, ...rest) {
    return listen.call(this, port, "127.0.0.1", rest.find((value) => typeof value === "function"));
  };`;

/** A chat completion that is not streamed, through Edgewise and through Portkey, to the same provider. */
export default async function gateway({ quick }: SuiteOptions): Promise<Row[]> {
  using provider = await startProvider();
  using portkey = await startPortkey();
  const product = await new Product().start();
  try {
    const owner = await product.signUp();
    await owner.data("POST", `/v1/workspaces/${owner.workspace.id}/ai_provider_keys`, {
      metadata: { name: "Bench" },
      spec: { provider: "AI_PROVIDER_OPENAI_COMPATIBLE", apiKey: SECRET, baseUrl: provider.baseUrl, models: [MODEL] },
    });
    const { id, key } = await owner.data("POST", "/api/v1/api-keys", { name: "Bench", rate_limit: 10_000_000 });
    const load = (url: string, headers: Record<string, string>) => () =>
      requestsPerSecond({
        url: `${url}/v1/chat/completions`,
        method: "POST",
        headers: { "content-type": "application/json", ...headers },
        body: BODY,
        expect: ANSWER,
        seconds: quick ? 1 : 4,
      });
    const sides = {
      ours: load(product.url, { authorization: `Bearer ${key}` }),
      theirs: load(portkey.url, {
        authorization: `Bearer ${SECRET}`,
        "x-portkey-provider": "openai",
        "x-portkey-custom-host": provider.baseUrl,
      }),
    };
    await alternate(1, sides);
    const { ours, theirs } = await alternate(quick ? 1 : 7, sides);
    const stats = await owner.data("GET", `/api/v1/api-keys/${id}/stats`);
    if (!(stats.total_requests > 0 && stats.cost_usd > 0)) throw new Error("The calls were not logged and priced.");
    return [
      {
        work: "Gateway call, not streamed",
        measured: { label: "Edgewise", value: ours, unit: "requests/s" },
        baseline: { label: "Portkey", value: theirs, unit: "requests/s" },
        target: { atLeast: 1 },
        note: "ours checks, limits, logs and prices a key's call; Portkey does none of that",
      },
    ];
  } finally {
    await product.stop();
  }
}

async function startPortkey(): Promise<Disposable & { url: string }> {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), "close");
  const main = join(import.meta.dirname, "../node_modules/@portkey-ai/gateway/build/start-server.js");
  const env = { NODE_ENV: "production" };
  const child = spawn(
    process.execPath,
    ["--import", `data:text/javascript,${encodeURIComponent(LOOPBACK_ONLY)}`, main, "--headless", `--port=${port}`],
    { env, stdio: "ignore" },
  );
  const url = `http://127.0.0.1:${port}`;
  for (let tries = 0; tries < 300 && child.exitCode === null; tries++) {
    if (await fetch(url).catch(() => null)) return { url, [Symbol.dispose]: () => child.kill() };
    await setTimeout(100);
  }
  child.kill();
  throw new Error("Portkey did not start.");
}
