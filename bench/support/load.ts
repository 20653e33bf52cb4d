import { Client } from "undici";

export interface Load {
  url: string;
  method?: "GET" | "POST";
  headers?: Record<string, string>;
  body?: string;
  /** Text that every reply must hold, with a 200. */
  expect: string;
  seconds: number;
  connections?: number;
}

/** Requests a second over kept-alive connections. Any wrong reply fails the run. */
export async function requestsPerSecond(load: Load): Promise<number> {
  const { origin, pathname, search } = new URL(load.url);
  const clients = Array.from({ length: load.connections ?? 16 }, () => new Client(origin));
  const request = { path: pathname + search, method: load.method ?? "GET", headers: load.headers, body: load.body };
  try {
    return await ratePerSecond(
      load.seconds,
      clients.map((client) => async () => {
        const { statusCode, body } = await client.request(request);
        const text = await body.text();
        if (statusCode !== 200 || !text.includes(load.expect))
          throw new Error(`Got ${statusCode}: ${text.slice(0, 300)}`);
      }),
    );
  } finally {
    await Promise.all(clients.map((client) => client.destroy()));
  }
}

/** Repeats every job side by side until the time is up, and counts how many finished a second. */
export async function ratePerSecond(seconds: number, jobs: (() => Promise<unknown>)[]): Promise<number> {
  const start = performance.now();
  let finished = 0;
  await Promise.all(
    jobs.map(async (job) => {
      while (performance.now() - start < seconds * 1000) {
        await job();
        finished++;
      }
    }),
  );
  return finished / ((performance.now() - start) / 1000);
}
