import * as z from "zod";
import { type Caller, can, type Membership } from "../access/caller.ts";
import { sha256 } from "../platform/crypto.ts";
import { userHub, workspaceHub } from "./hubs.ts";
import type { Room } from "./upgrade.ts";

const Counts = z.record(z.string(), z.number());

export const SocketStats = z
  .object({
    total_connections: z.number(),
    active_sessions: z.number(),
    active_users: z.number(),
    details: z.object({ sessions: Counts, users: Counts }),
    incomplete: z.literal(true).optional().describe("Set when some sessions could not be counted."),
  })
  .meta({ id: "SocketStats" });

/** The open sockets of the caller's workspaces, and a user's own notification sockets. */
export async function socketStats(env: Env, caller: Caller): Promise<z.infer<typeof SocketStats>> {
  const hubs = [
    ...caller.workspaces.map((workspace) => ({ hub: workspaceHub(env, workspace.id), workspace })),
    ...(caller.keyId ? [] : [{ hub: userHub(env, caller.userId), workspace: null }]),
  ];
  const answers = await Promise.all(hubs.map(async ({ hub, workspace }) => ({ workspace, ...(await hub.census()) })));
  const sessions = new Map<string, number>();
  const users = new Map<string, number>();
  let total = 0;
  let rooms = 0;
  for (const { workspace, headcounts } of answers) {
    rooms += new Set(headcounts.map(({ room }) => room.name)).size;
    const own = new Set(
      headcounts.flatMap(({ room, userId }) => (!caller.keyId && userId === caller.userId ? room.name : [])),
    );
    for (const { room, userId, sockets } of headcounts) {
      const name = own.has(room.name) || (workspace && mayName(caller, workspace, room)) ? room.name : disguise(room);
      sessions.set(name, (sessions.get(name) ?? 0) + sockets);
      if (userId) users.set(userId, (users.get(userId) ?? 0) + sockets);
      total += sockets;
    }
  }
  return {
    total_connections: total,
    active_sessions: rooms,
    active_users: users.size,
    details: { sessions: Object.fromEntries(sessions), users: Object.fromEntries(users) },
    incomplete: answers.every(({ complete }) => complete) ? undefined : true,
  };
}

function mayName(caller: Caller, workspace: Membership, { secret }: Room): boolean {
  if (caller.applicationIds !== null) return false;
  if (!secret) return true;
  // A visitor's session is open to admins alone, and only they may delete what others made.
  return can(caller, workspace, `${secret}:read`) && (secret === "plugins" || can(caller, workspace, "chats:delete"));
}

function disguise({ name }: Room): string {
  return `private_${sha256(name).slice(0, 12)}`;
}
