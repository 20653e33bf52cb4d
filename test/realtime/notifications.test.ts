import { describe, expect, it } from "vitest";
import { nativeKey, type Person } from "../keys/support.ts";
import { Base } from "../knowledge/base.ts";
import { useProduct } from "../support/use.ts";
import { connect, open } from "./support.ts";

const NOTIFICATIONS = "/api/v1/notifications";

describe("notifications", () => {
  const product = useProduct();
  const pathOf = ({ user }: Person) => `/ws/notifications/${user.id}`;

  async function addToWorkspace(guest: Person) {
    const host = await product.signUp();
    const { token } = await host.data("POST", `/api/v1/workspaces/${host.workspace.id}/invitations`, {
      role: "viewer",
    });
    await guest.data("POST", `/api/v1/invitations/${token}/accept`, {});
  }

  it("reach every open tab, after hibernation too", async () => {
    const user = await product.signUp();
    const tabs = [await connect(user, pathOf(user)), await connect(user, pathOf(user))];
    await product.evict("Hub", `user:${user.user.id}`);
    await (await Base.create(user)).upload("notes.txt", "Some notes.");
    for (const tab of tabs) {
      const { notification, timestamp } = await tab.next("notification");
      expect(notification).toMatchObject({ kind: "document_indexed", read: false, title: expect.any(String) });
      expect([notification.body, notification.action_url, timestamp]).toEqual([
        expect.stringContaining("notes.txt"),
        expect.stringMatching(/^\/knowledge\//),
        expect.stringMatching(/Z$/),
      ]);
    }
  });

  it("wait for a user who is offline, through a restart, and can be marked read", async () => {
    const user = await product.signUp();
    for (let added = 0; added < 3; added++) await addToWorkspace(user);
    await product.restart();
    const first = await user.data("GET", `${NOTIFICATIONS}?limit=2`);
    const second = await user.data("GET", `${NOTIFICATIONS}?limit=2&cursor=${first.next_cursor}`);
    expect([first.items.length, first.unread_count, second.items.length, second.next_cursor]).toEqual([2, 3, 1, null]);

    const read = `${NOTIFICATIONS}/${first.items[0].id}/read`;
    expect((await (await product.signUp()).send("POST", read)).status).toBe(404);
    const marked = await user.data("POST", read);
    expect(marked.read).toBe(true);
    expect(await user.data("POST", read)).toEqual(marked);
    expect((await user.data("GET", `${NOTIFICATIONS}?unread=true`)).items).toEqual([first.items[1], second.items[0]]);
    expect((await connect(user, pathOf(user))).connected.unread_count).toBe(2);
    expect(await user.data("POST", `${NOTIFICATIONS}/read`)).toEqual({ marked: 2 });
    expect((await user.data("GET", NOTIFICATIONS)).unread_count).toBe(0);
  });

  it("keep the newest 500, drop repeats and shorten long text", async () => {
    const user = await product.signUp();
    // No route raises hundreds of them quickly, so the object is called as the sources call it.
    const hubs = await product.miniflare.getDurableObjectNamespace("HUB");
    const hub = hubs.get(hubs.idFromName(`user:${user.user.id}`));
    for (let n = 0; n < 501; n++)
      await hub.notify({ kind: "test", title: `${n}`, body: "x".repeat(1001), key: `${n}` });
    await hub.notify({ kind: "test", title: "again", body: "", key: "500" });
    const { items, next_cursor } = await user.data("GET", `${NOTIFICATIONS}?limit=500`);
    expect([items[0].title, items.at(-1).title, next_cursor, items[0].body.length]).toEqual(["500", "1", null, 1000]);
  });

  it("are for their own user alone, never another user or a key", async () => {
    const user = await product.signUp();
    const key = await nativeKey(product, user);
    for (const client of [await product.signUp(), key, product.client()]) {
      const socket = await open(client, pathOf(user));
      expect([(await socket.closed).code, socket.messages]).toEqual([1008, []]);
    }
    expect((await key.send("GET", NOTIFICATIONS)).status).toBe(401);
  });

  it("take nothing from a client but a ping", async () => {
    const user = await product.signUp();
    const socket = await connect(user, pathOf(user));
    socket.send({ type: "notification", notification: { title: "Forged" } });
    expect((await socket.next("error")).message).toContain("'type' must be one of: ping");
    expect((await user.data("GET", NOTIFICATIONS)).items).toEqual([]);
  });
});
