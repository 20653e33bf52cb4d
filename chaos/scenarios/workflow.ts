import { setTimeout as pause } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import type { Client } from "../../test/support/client.ts";
import { Loopback } from "../../test/support/loopback.ts";
import { Product } from "../../test/support/product.ts";
import { Provider } from "../../test/support/provider.ts";
import { allEvents } from "../../test/support/sse.ts";
import type { ChaosOptions, Report } from "../scenario.ts";
import { Driver } from "../workflow/clients.ts";
import { callingPaths, expectedOutputs, ordering, shipping } from "../workflow/graph.ts";
import { Outside } from "../workflow/outside.ts";

const AT_ONCE = 6;
/** A run that has not completed, and been reported by webhook, by then counts as stuck. */
const RUN_MS = 120_000;

/** Workflow runs that are streamed, polled or left alone, while calls fail, clients hang up and the runtime is killed. */
export default async function workflow({ random, short }: ChaosOptions): Promise<Report> {
  const [runCount, killCount] = short ? [18, 3] : [90, 15];
  const did = { runs: 0, kills: 0, "runs cut by a kill": 0, "calls out": 0, "failed calls": 0, retries: 0 };
  const faults = {
    "finished nodes run twice": [] as string[],
    "calls repeated without a failed attempt": [] as string[],
    "runs lost or doubled": [] as string[],
    "stuck runs": [] as string[],
    "runs with wrong outputs": [] as string[],
    "runs with events duplicated or skipped": [] as string[],
    "answers or retries refused": [] as string[],
    "webhooks with a bad signature": [] as string[],
  };
  await using cleanup = new AsyncDisposableStack();
  const stopped = <Server extends { stop(): Promise<void> }>(server: Server): Server =>
    cleanup.adopt(server, () => server.stop());
  const outside = new Outside(random.fork());
  const product = stopped(await new Product().start());
  const provider = stopped(await new Provider().start());
  const service = stopped(await new Loopback(outside.service).start());
  const receiver = stopped(await new Loopback(outside.receiver).start());
  provider.otherwise = outside.model;

  const owner = await product.signUp();
  await provider.addTo(owner);
  const create = async (name: string, graph: object): Promise<string> =>
    (await owner.data("POST", "/api/v1/workflows", { name, graph })).id;
  const workflowId = await create("Ordering", ordering(service.url, await create("Shipping", shipping(service.url))));
  const webhook = { url: receiver.url, secret: outside.secret };
  const trigger = await owner.data("POST", `/api/v1/workflows/${workflowId}/triggers`, { type: "webhook", webhook });
  const setup = { client: owner, workflowId, hookPath: trigger.url.slice(product.url.length), webhook, outside };

  const plans = Array.from({ length: runCount }, (_, number) => {
    const way = random.pick(["stream", "poll", "hook"] as const);
    const items = Array.from({ length: random.int(0, 5) }, () => random.int(1, 99));
    const order = { name: `order-${number}`, items, asks: way !== "hook" && random.chance(0.6) };
    return { way, order, own: random.fork() };
  }).values();
  const active = new Set<Driver>();
  const completed: Driver[] = [];

  async function drive(): Promise<void> {
    for (const { way, order, own } of plans) {
      const driver = new Driver(order, setup, own, AbortSignal.timeout(RUN_MS));
      active.add(driver);
      try {
        await driver[way]();
        await driver.delivered();
        completed.push(driver);
      } catch (error) {
        faults["stuck runs"].push(`${order.name} (${way}): ${error}`);
      }
      active.delete(driver);
      did.runs++;
    }
  }

  async function kill(): Promise<void> {
    for (let count = 1; count <= killCount; count++) {
      while (did.runs < (count * runCount) / (killCount + 2)) await pause(10);
      await pause(random.int(0, 400));
      if (did.runs === runCount) return;
      did["runs cut by a kill"] += active.size;
      did.kills++;
      await product.restart();
    }
  }

  async function audit(driver: Driver): Promise<void> {
    const { id, order, eventIds, finished } = driver;
    const { outputs, nodes } = await owner.data("GET", `/api/v1/executions/${id}`);
    if (!isDeepStrictEqual(outputs, expectedOutputs(order)))
      faults["runs with wrong outputs"].push(`${order.name}: ${JSON.stringify(outputs)}`);
    const log = await logOf(owner, id);
    const ids = log.map((event) => event.id).join();
    const said = log.filter(({ type }) => type === "text_chunk").length;
    if (said !== 1 || (eventIds.length > 0 && eventIds.join() !== ids))
      faults["runs with events duplicated or skipped"].push(`${order.name}: ${eventIds} of ${ids}`);
    const count = (type: string, path: string): number =>
      log.filter((event) => event.type === type && event.data.path === path).length;
    for (const { type, data } of log) if (type === "node_end") driver.saw(data);
    for (const { path, status, output } of nodes) {
      if (status === "completed" && (count("node_end", path) !== 1 || finished.get(path) !== JSON.stringify(output)))
        faults["finished nodes run twice"].push(
          `${order.name} ${path}: ${finished.get(path)}, ${JSON.stringify(output)}`,
        );
    }
    for (const path of callingPaths(order)) {
      const call = `${order.name} ${path}`;
      const tickets = outside.tickets.get(call) ?? [];
      // The call whose reply a node finished with must be the last that it ever made.
      if (!finished.get(path)?.includes(tickets.at(-1) ?? "no call"))
        faults["finished nodes run twice"].push(`${call} finished with ${finished.get(path)} of ${tickets}`);
      // A model call has no side effect, and is repeated within one attempt.
      if (path !== "think" && tickets.length > count("node_error", path) + 1)
        faults["calls repeated without a failed attempt"].push(`${call}: ${tickets}`);
    }
    faults["answers or retries refused"].push(...driver.refusals);
    did.retries += driver.retries;
  }

  await Promise.all([...Array.from({ length: AT_ONCE }, drive), kill()]);
  for (const driver of completed) await audit(driver);
  const { items } = await owner.data("GET", `/api/v1/executions?workflow_id=${workflowId}&limit=500`);
  const listed = items.filter(({ status }: { status: string }) => status === "completed").length;
  if (items.length !== runCount || listed !== completed.length)
    faults["runs lost or doubled"].push(`${runCount} begun, ${items.length} listed, ${listed} of them as completed`);
  faults["webhooks with a bad signature"] = outside.badSignatures;
  return { did: { ...did, "calls out": outside.calls, "failed calls": outside.faults }, faults };
}

/** The events of every round, since each retry has a stream of its own. */
async function logOf(client: Client, id: string): ReturnType<typeof allEvents> {
  const log: Awaited<ReturnType<typeof allEvents>> = [];
  for (;;) {
    const response = await client.fetch("GET", `/api/v1/executions/${id}/events?last_event_id=${log.at(-1)?.id ?? 0}`);
    if (response.status === 204) return log;
    log.push(...(await allEvents(response)));
  }
}
