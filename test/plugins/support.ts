import type { Client } from "../support/client.ts";
import { Socket } from "../support/socket.ts";

export const PLUGINS = "/api/v1/plugins";

/** A plugin whose one tool, `run`, has this body. */
export function pluginWith(owner: Client, body: string, permissions?: object) {
  return owner.data("POST", PLUGINS, {
    name: crypto.randomUUID(),
    code: `export async function run(args, ctx) {${body}\n}`,
    tools: [{ name: "run" }],
    permissions,
  });
}

export async function start(owner: Client, plugin: { id: string }, fields: object = {}): Promise<string> {
  return (await owner.data("POST", `${PLUGINS}/${plugin.id}/executions`, { tool_name: "run", ...fields })).execution_id;
}

export function debug(owner: Client, executionId: string): Promise<Socket> {
  return Socket.open(`${owner.url}/api/v1/ws/plugin/debug/${executionId}`);
}

/** The execution's record, once it has ended. */
export async function finished(owner: Client, plugin: { id: string }, executionId: string) {
  for (;;) {
    const record = await owner.data("GET", `${PLUGINS}/${plugin.id}/executions/${executionId}`);
    if (record.status !== "running") return record;
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
}

export async function execute(owner: Client, plugin: { id: string }, fields: object = {}) {
  return finished(owner, plugin, await start(owner, plugin, fields));
}

export async function runBody(owner: Client, body: string, permissions?: object, args: object = {}) {
  return execute(owner, await pluginWith(owner, body, permissions), { arguments: args });
}
