import { globSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { describe, expect, it } from "vitest";
import { LIMITS } from "../../src/realtime/limits.ts";
import { member } from "../keys/support.ts";
import { debug, pluginWith, start } from "../plugins/support.ts";
import type { Client } from "../support/client.ts";
import { useProduct } from "../support/use.ts";
import { connect } from "./support.ts";

const NOBODY = { total_connections: 0, active_sessions: 0, active_users: 0, details: { sessions: {}, users: {} } };

describe("/ws/stats", () => {
  const product = useProduct();
  const stats = async (client: Client) => (await client.send("GET", "/ws/stats")).body;

  it("needs a credential", async () => {
    expect((await product.client().send("GET", "/ws/stats")).status).toBe(401);
  });

  it("counts all four kinds of socket, in the caller's workspaces only, and after hibernation", async () => {
    const owner = await product.signUp();
    const editor = await member(product, owner, "editor");
    const { id } = owner.workspace;
    for (const user of [owner, editor]) await connect(user, "/ws/chat/session-abc");
    await connect(owner, `/ws/workspaces/${id}`);
    await connect(owner, `/ws/notifications/${owner.user.id}`);
    const execution = await start(owner, await pluginWith(owner, ""));
    await (await debug(owner, execution)).next("execution_complete");
    const expected = {
      total_connections: 5,
      active_sessions: 4,
      active_users: 2,
      details: {
        sessions: {
          "session-abc": 2,
          [`workspace_${id}`]: 1,
          [`notifications_${owner.user.id}`]: 1,
          [`plugin_debug_${execution}`]: 1,
        },
        users: { [owner.user.id]: 3, [editor.user.id]: 1 },
      },
    };
    expect(await stats(owner)).toEqual(expected);
    await product.evict("Hub", `workspace:${id}`);
    await product.evict("Session", `${id}:session-abc`);
    expect(await stats(owner)).toEqual(expected);
    expect(await stats(await product.signUp())).toEqual(NOBODY);
  });

  it("forgets a socket that is cut without a goodbye, and counts the next", async () => {
    const owner = await product.signUp();
    (await connect(owner, "/ws/chat/room")).ws.terminate();
    await expect.poll(() => stats(owner)).toEqual(NOBODY);
    await connect(owner, "/ws/chat/room");
    expect((await stats(owner)).details.sessions).toEqual({ room: 1 });
  });

  it("starts from nothing after a kill", async () => {
    const owner = await product.signUp();
    for (const path of ["/ws/chat/a", "/ws/chat/b", `/ws/workspaces/${owner.workspace.id}`]) await connect(owner, path);
    await product.restart();
    expect(await stats(owner)).toEqual(NOBODY);
    await connect(owner, "/ws/chat/a");
    expect((await stats(owner)).details.sessions).toEqual({ a: 1 });
  });

  it("says that it is incomplete past the rooms that it counts", async () => {
    const owner = await product.signUp();
    const sessions = await product.miniflare.getDurableObjectNamespace("SESSION");
    const letters = (name: number) => `${sessions.idFromName(`${owner.workspace.id}:${name}`)}`.replace(/\d/g, "");
    let name = 0;
    while (letters(name).length < 16) name++;
    await connect(owner, `/ws/chat/${name}`);
    const hubs = await product.miniflare.getDurableObjectNamespace("HUB");
    const [file] = globSync(`**/${hubs.idFromName(`workspace:${owner.workspace.id}`)}.sqlite`, {
      cwd: product.dataDir,
    });
    await product.kill();
    // One session, listed under as many spellings of its id, stands in for thousands.
    const db = new DatabaseSync(join(product.dataDir, file));
    const id = String(db.prepare("select object_id from rooms").get()?.object_id);
    const spelling = (bits: number) => {
      let at = 0;
      return id.replace(/[a-f]/g, (digit) => (at < 16 && (bits >> at++) & 1 ? digit.toUpperCase() : digit));
    };
    const spellings = Array.from({ length: LIMITS.roomsInStats }, (_, n) => spelling(n + 1));
    db.prepare("insert into rooms select value, 'SESSION', '' from json_each(?)").run(JSON.stringify(spellings));
    db.close();
    await product.start();
    await connect(owner, `/ws/chat/${name}`);
    expect(await stats(owner)).toMatchObject({ total_connections: LIMITS.roomsInStats, incomplete: true });
  });

  it("names a private session only to those in it and to admins", async () => {
    const owner = await product.signUp();
    const [editor, viewer] = [await member(product, owner, "editor"), await member(product, owner, "viewer")];
    const app = await owner.data("POST", "/api/v1/applications", { name: "A", type: "chat" });
    const session = await editor.data("POST", "/api/v1/chat/sessions", { application_id: app.id });
    await connect(editor, `/ws/chat/${session.id}`);
    const names = async (client: Client) => Object.keys((await stats(client)).details.sessions);
    expect([await names(owner), await names(editor)]).toEqual([[session.id], [session.id]]);
    expect(await names(viewer)).toEqual([expect.stringMatching(/^private_/)]);
  });
});
