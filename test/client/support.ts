import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { onTestFinished } from "vitest";
import { createClient } from "../../src/client/index.ts";
import type { Product } from "../support/product.ts";
import { MODEL, type Provider } from "../support/provider.ts";

/** A new tenant: a typed client signed in as its owner, and an application on the scripted provider. */
export async function tenant(product: Product, provider: Provider, fields: object = {}) {
  const owner = await product.signUp({ name: "Owner" });
  await provider.addTo(owner);
  const api = createClient({ baseUrl: product.url, tokens: owner.login });
  const app = await api.createApplication({ name: "Helper", type: "chat", model: MODEL, ...fields });
  return { api, app, login: owner.login, workspace_id: owner.workspace.id };
}

/** A TCP relay to the product, for one test. It stands for a network that can fail. */
export async function network(product: Product) {
  const sockets = new Set<Socket>();
  let up = true;
  const server = createServer((near) => {
    if (!up) return void near.destroy();
    const far = connect(Number(new URL(product.url).port), "127.0.0.1");
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      from.on("error", () => to.destroy()).on("close", () => sockets.delete(from));
      from.pipe(to);
    }
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  function cut() {
    up = false;
    for (const socket of sockets) socket.destroy();
  }
  onTestFinished(() => {
    cut();
    server.close();
  });
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    cut,
    mend() {
      up = true;
    },
  };
}

/** A graph that runs the given nodes one after another, from an input `message` to the output `result`. */
export function chain(result: string, ...steps: { id: string; type: string; name?: string; config: object }[]) {
  const nodes = [
    { id: "start", type: "start", config: { variables: [{ name: "message", type: "string" }] } },
    ...steps,
    { id: "end", type: "end", config: { outputs: [{ name: "result", source: result }] } },
  ];
  return { nodes, edges: nodes.slice(1).map(({ id }, index) => ({ source: nodes[index].id, target: id })) };
}
