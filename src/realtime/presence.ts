import { logError } from "../platform/log.ts";
import { workspaceHub } from "./hubs.ts";
import type { Room } from "./upgrade.ts";

export type RoomBinding = "SESSION" | "PLUGIN_EXECUTION";

/** How many sockets one user, or visitors together, have in one room. */
export interface Headcount {
  room: Room;
  userId: string | null;
  sockets: number;
}

/** An object that had sockets when it last spoke. Only the object itself knows whether it still has. */
export interface RoomAddress {
  binding: RoomBinding;
  objectId: string;
}

/** Keeps an object in its workspace's directory while it has sockets: one call for the first, one after the last. */
export class Listing {
  readonly #ctx: DurableObjectState;
  readonly #env: Env;
  readonly #address: RoomAddress;
  #listed = false;
  /** Calls go one at a time, or a late `leave` could undo the `enter` that followed it. */
  #lastCall: Promise<void> = Promise.resolve();

  constructor(ctx: DurableObjectState, env: Env, binding: RoomBinding) {
    this.#ctx = ctx;
    this.#env = env;
    this.#address = { binding, objectId: ctx.id.toString() };
  }

  enter(workspaceId: string | null): Promise<void> {
    return this.#listed ? this.#lastCall : this.#report(workspaceId, true);
  }

  leave(workspaceId: string | null): void {
    this.#ctx.waitUntil(this.#report(workspaceId, false));
  }

  /** The directory drops an object that it finds empty. */
  forget(): void {
    this.#listed = false;
  }

  /** Never rejects: a socket is worth more than its line in the stats. */
  #report(workspaceId: string | null, listed: boolean): Promise<void> {
    if (workspaceId === null) return this.#lastCall;
    this.#listed = listed;
    this.#lastCall = this.#lastCall
      .then(() => workspaceHub(this.#env, workspaceId).setListed(this.#address, listed))
      .catch((error: unknown) => {
        this.#listed = false;
        logError("presence_failed", error, { workspace_id: workspaceId });
      });
    return this.#lastCall;
  }
}
