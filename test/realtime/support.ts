import type { Client } from "../support/client.ts";
import { Socket } from "../support/socket.ts";

/** On a loopback name the Worker relays a socket; on any other, as when deployed, it hands it to the object. */
export const ADDRESSES = [
  ["a local", {}],
  ["a public", { headers: { host: "edgewise.test" } }],
] as const;

export function open(client: Client, path: string, options?: object): Promise<Socket> {
  return Socket.open(`${client.url}${path}${client.token ? `?token=${client.token}` : ""}`, options);
}

/** A socket that has been greeted. */
export async function connect(client: Client, path: string, options?: object) {
  const socket = await open(client, path, options);
  return Object.assign(socket, { connected: await socket.next("connected") });
}

/** Everything sent to the socket before now that has not been taken yet. */
export async function drain(socket: Socket) {
  socket.send({ type: "ping" });
  return (await socket.until("pong")).slice(0, -1);
}
