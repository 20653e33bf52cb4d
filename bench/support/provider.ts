import { fork } from "node:child_process";
import { once } from "node:events";

export interface BenchProvider extends Disposable {
  /** An OpenAI-compatible base URL that answers as fast as it can. */
  baseUrl: string;
  /** The same, with a pause after each delta. */
  pacedBaseUrl: string;
}

export async function startProvider(): Promise<BenchProvider> {
  const child = fork(new URL("provider-process.ts", import.meta.url));
  const [port] = await once(child, "message");
  return {
    baseUrl: `http://127.0.0.1:${port}/v1`,
    pacedBaseUrl: `http://127.0.0.1:${port}/paced/v1`,
    [Symbol.dispose]: () => child.kill(),
  };
}
