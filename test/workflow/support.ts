import { afterAll, beforeAll, expect } from "vitest";
import type { Client } from "../support/client.ts";
import { type Handler, Loopback, sendJson } from "../support/loopback.ts";
import type { Product } from "../support/product.ts";

export type Owner = Awaited<ReturnType<Product["signUp"]>>;

export const node = (id: string, type: string, config: object = {}) => ({ id, type, config });
export const text = (id: string, template: string) => node(id, "template", { template });
export const end = (outputs: Record<string, unknown> = {}, id = "end") =>
  node(id, "end", { outputs: Object.entries(outputs).map(([name, source]) => ({ name, source })) });
export const when = (id: string, variable: string, operator: string, value?: unknown) =>
  node(id, "condition", { branches: [{ name: "yes", conditions: [{ variable, operator, value }] }] });

/** Each path is like `a:yes > b > c`, where `:yes` is the handle. A start node is added if there is none. */
export function graph(nodes: ReturnType<typeof node>[], ...paths: string[]) {
  const edges = paths.flatMap((path) => {
    const stops = path.split(">").map((stop) => stop.trim().split(":"));
    return stops.slice(1).map(([target], index) => ({ source: stops[index][0], target, handle: stops[index][1] }));
  });
  return { nodes: nodes.some(({ type }) => type === "start") ? nodes : [node("start", "start"), ...nodes], edges };
}

/** The nodes one after another. */
export function chain(...nodes: ReturnType<typeof node>[]) {
  return graph(nodes, [...new Set(["start", ...nodes.map(({ id }) => id)])].join(">"));
}

export function create(client: Client, graph: object, fields: object = {}) {
  return client.data("POST", "/api/v1/workflows", { name: crypto.randomUUID(), graph, ...fields });
}

export function execute(client: Client, workflow: { id: string }, body: object = {}) {
  return client.data("POST", `/api/v1/workflows/${workflow.id}/execute`, body);
}

export function stream(client: Client, workflow: { id: string }, body: object = {}, headers = {}) {
  return client.fetch("POST", `/api/v1/workflows/${workflow.id}/execute/stream`, body, { headers });
}

/** The execution, with `node` holding its records by path. */
export async function detail(client: Client, id: string) {
  const execution = await client.data("GET", `/api/v1/executions/${id}`);
  return { ...execution, node: Object.fromEntries(execution.nodes.map((record) => [record.path, record])) };
}

/** Creates the workflow, runs it until it ends or waits, and gives its execution. */
export async function run(client: Client, graph: object, inputs: object = {}) {
  return detail(client, (await execute(client, await create(client, graph), { inputs })).execution_id);
}

export async function reaches(client: Client, id: string, status: string) {
  await expect.poll(async () => (await detail(client, id)).status).toBe(status);
  return detail(client, id);
}

export function answer(client: Client, id: string, request: { request_id: string }, values: object) {
  return client.send("POST", `/api/v1/executions/${id}/inputs/${request.request_id}`, { values });
}

export const ok: Handler = (_, response) => sendJson(response, { ok: true });

export function useLoopback(): Loopback & { script(handler?: Handler): void } {
  const server = new Loopback(ok);
  beforeAll(() => server.start());
  afterAll(() => server.stop());
  return Object.assign(server, {
    script(handler = ok) {
      server.handler = handler;
      server.requests.length = 0;
    },
  });
}

/** A second person in the owner's workspace. */
export async function colleague(product: Product, owner: Owner, role: string) {
  const { token } = await owner.data("POST", `/api/v1/workspaces/${owner.workspace.id}/invitations`, { role });
  return product.signUp({ invitation: token });
}
