import { randomBytes } from "node:crypto";
import { describe, expect, it } from "vitest";
import { member, nativeKey } from "../keys/support.ts";
import type { Client } from "../support/client.ts";
import { useProduct } from "../support/use.ts";
import { ADDRESSES, connect, drain, open } from "./support.ts";

const EDIT = { type: "document_updated", document_id: "doc-456", action: "edited" };

describe("the workspace socket", () => {
  const product = useProduct();

  async function team() {
    const owner = await product.signUp();
    const path = `/ws/workspaces/${owner.workspace.id}`;
    return {
      owner,
      path,
      join: (client: Client = owner, options?: object) => connect(client, path, options),
      hibernate: () => product.evict("Hub", `workspace:${owner.workspace.id}`),
    };
  }

  it.each(ADDRESSES)("announces a user once, however many tabs they open, at %s address", async (_, options) => {
    const { owner, join, hibernate } = await team();
    const editor = await member(product, owner, "editor");
    const watcher = await join();
    const first = await join(editor, options);
    expect(first.connected.online_user_ids.sort()).toEqual([owner.user.id, editor.user.id].sort());
    await hibernate();
    const second = await join(editor, options);
    await first.close();
    expect(await drain(watcher)).toMatchObject([{ type: "user_joined", user_id: editor.user.id }]);
    await hibernate();
    second.ws.terminate();
    expect(await watcher.until("user_left")).toMatchObject([{ user_id: editor.user.id }]);
    expect(await drain(watcher)).toEqual([]);
  });

  it("relays a client's event to the others, under the sender's own name", async () => {
    const { owner, join } = await team();
    const editor = await member(product, owner, "editor");
    const [watcher, sender] = [await join(), await join(editor)];
    sender.send({ ...EDIT, user_id: owner.user.id, source: "server", timestamp: "1999" });
    const relayed = await watcher.next("document_updated");
    expect(relayed).toMatchObject({ ...EDIT, user_id: editor.user.id, source: "client" });
    expect(relayed.timestamp).toMatch(/^20/);
    expect(await drain(sender)).toEqual([]);
  });

  it("relays only for those who may write, by their role at that moment", async () => {
    const { owner, join } = await team();
    const editor = await member(product, owner, "editor");
    const [watcher, sender] = [await join(), await join(editor)];
    sender.send({ type: "member_added", role: "owner" });
    expect(await sender.next("error")).toMatchObject({ code: "forbidden" });
    await owner.data("PUT", `/api/v1/workspaces/${owner.workspace.id}/members/${editor.user.id}/role`, {
      role: "viewer",
    });
    sender.send(EDIT);
    expect((await sender.next("error")).message).toContain("knowledge:update");
    expect((await drain(watcher)).map(({ type }) => type)).toEqual(["user_joined"]);
  });

  it("tells a key only of what it may read", async () => {
    const { owner, path, join } = await team();
    const created = await owner.data("POST", `/api/v1/workspaces/${owner.workspace.handle}/api-keys`, {
      name: "Reader",
      permissions: { knowledge: ["read"] },
    });
    const socket = await join(product.client(created.key));
    const app = await owner.data("POST", "/api/v1/applications", { name: "A", type: "chat" });
    (await join()).send(EDIT);
    expect(await socket.until("document_updated")).toHaveLength(1);
    const bound = await nativeKey(product, owner, { application_ids: [app.id] });
    expect((await (await open(bound, path)).closed).code).toBe(1008);
  });

  it("answers each bad frame with an error, and stays open", async () => {
    const socket = await (await team()).join();
    const padded = (bytes: number) => `{"type":"ping"}`.padEnd(bytes);
    const frames: [string | Buffer, string, string][] = [
      ["{", "invalid_message", "not valid JSON"],
      ["[]", "invalid_message", "JSON object"],
      [Buffer.from("{}"), "invalid_message", "Binary"],
      ["{}", "invalid_message", "'type' field is required"],
      ['{"type":"user_joined"}', "invalid_message", "'type' must be one of: document_updated"],
      ['{"type":"document_updated"}', "invalid_message", "'document_id' field is required"],
      [`{"type":"ping","a":${"[".repeat(16)}${"]".repeat(16)}}`, "invalid_message", "deeper than 16"],
      [padded(16 * 1024 + 1), "message_too_large", "16KB"],
    ];
    for (const [frame, code, text] of frames) {
      socket.ws.send(frame);
      const message = expect.stringContaining(text);
      expect(await socket.next("error")).toMatchObject({ code, message, data: { code, message } });
    }
    socket.send(padded(16 * 1024));
    expect((await socket.next("pong")).timestamp).toMatch(/Z$/);
  });

  it("refuses the 101st frame in ten seconds, and closes at the 501st", async () => {
    const socket = await (await team()).join();
    for (let sent = 0; sent < 501; sent++) socket.send({ type: "ping" });
    expect(await socket.closed).toEqual({ code: 1008, reason: "Too many messages" });
    expect(socket.messages.filter(({ type }) => type === "pong")).toHaveLength(100);
    expect(socket.messages.filter(({ code }) => code === "rate_limit")).toHaveLength(400);
  });

  it.each(ADDRESSES)("drops a client that stops reading at %s address, and serves the others", async (_, options) => {
    const { owner, join } = await team();
    const slow = await join(await member(product, owner, "viewer"), options);
    const watcher = await join();
    slow.ws.pause();
    const left = () => watcher.messages.some(({ type }) => type === "user_left");
    for (let round = 0; round < 20 && !left(); round++) {
      const sender = await join();
      for (let sent = 0; sent < 90; sent++) sender.send({ ...EDIT, text: randomBytes(12_000).toString("base64") });
      await drain(sender);
      await sender.close();
    }
    expect(left()).toBe(true);
    slow.ws.resume();
    slow.send({ type: "ping" });
    expect((await slow.closed).code).toBe(1013);
    await drain(watcher);
  });

  it("closes with 1008 on no token, a bad token and a stranger's token", async () => {
    const { path } = await team();
    expect(await (await open(product.client(), path)).closed).toEqual({ code: 1008, reason: "Invalid token" });
    expect(await (await open(product.client("made-up"), path)).closed).toEqual({ code: 1008, reason: "Invalid token" });
    expect((await (await open(await product.signUp(), path)).closed).code).toBe(1008);
  });

  it.each(["logs out", "is removed", "loses their key", "has their workspace deleted"])(
    "closes a hibernating socket with 1008 when its user %s",
    async (ending) => {
      const { owner, join, hibernate } = await team();
      const editor = await member(product, owner, "editor");
      const key = await nativeKey(product, editor, { scopes: ["read"] });
      const socket = await join(ending === "loses their key" ? key : editor);
      await hibernate();
      const workspace = `/api/v1/workspaces/${owner.workspace.id}`;
      if (ending === "logs out") await editor.data("POST", "/api/v1/auth/logout", {});
      if (ending === "is removed") await owner.data("DELETE", `${workspace}/members/${editor.user.id}`);
      if (ending === "loses their key") await editor.data("DELETE", `/api/v1/api-keys/${key.id}`);
      if (ending === "has their workspace deleted") {
        await owner.data("POST", "/api/v1/workspaces", { name: "Another" });
        await owner.data("DELETE", workspace);
      }
      expect((await socket.closed).code).toBe(1008);
    },
  );

  it("closes an idle socket when its key's grace runs out, and no other", async () => {
    const { owner, join, hibernate } = await team();
    const key = await nativeKey(product, owner);
    const [socket, other] = [await join(key), await join()];
    await owner.data("POST", `/api/v1/api-keys/${key.id}/rotate`, { grace_seconds: 3 });
    await drain(socket);
    await hibernate();
    expect(await socket.closed).toEqual({ code: 1008, reason: "Invalid token" });
    expect(await drain(other)).toEqual([]);
  });
});

describe("a socket whose access token expires", () => {
  const product = useProduct({ settings: { ACCESS_TOKEN_TTL: "3" } });

  it("is closed with 1008, although nothing is sent", async () => {
    const user = await product.signUp();
    const socket = await connect(user, `/ws/notifications/${user.user.id}`);
    expect(await socket.closed).toEqual({ code: 1008, reason: "Invalid token" });
  });
});
