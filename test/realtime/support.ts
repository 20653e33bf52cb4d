import type { Client } from "../support/client.ts";
import { Socket } from "../support/socket.ts";

export function open(client: Client, path: string): Promise<Socket> {
  return Socket.open(`${client.url}${path}${client.token ? `?token=${client.token}` : ""}`);
}

/** A socket that has been greeted. */
export async function connect(client: Client, path: string) {
  const socket = await open(client, path);
  return Object.assign(socket, { connected: await socket.next("connected") });
}

/** Everything sent to the socket before now that has not been taken yet. */
export async function drain(socket: Socket) {
  socket.send({ type: "ping" });
  return (await socket.until("pong")).slice(0, -1);
}
