import { describe, expect, it } from "vitest";
import { tenant } from "../chat/support.ts";
import { member, nativeKey, type Person } from "../keys/support.ts";
import { Base } from "../knowledge/base.ts";
import { says, toolCall } from "../support/provider.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { chain, end, node, run } from "../workflow/support.ts";
import { connect, drain } from "./support.ts";

const DAY_MS = 86_400_000;

const product = useProduct();
const provider = useProvider();

async function invite(host: Person, guest: Person) {
  const { token } = await host.data("POST", `/api/v1/workspaces/${host.workspace.id}/invitations`, { role: "viewer" });
  await guest.data("POST", `/api/v1/invitations/${token}/accept`, {});
}

describe("a notification is pushed and stored", () => {
  /** Each call gives the next notification on the socket, once it is known to be the newest stored one too. */
  async function listen(user: Person) {
    const socket = await connect(user, `/ws/notifications/${user.user.id}`);
    const next = async () => {
      const { notification } = await socket.next("notification");
      expect((await user.data("GET", "/api/v1/notifications")).items[0]).toEqual(notification);
      return notification;
    };
    return Object.assign(next, { socket });
  }
  const about = (kind: string, text: string, more = {}) => ({ kind, body: expect.stringContaining(text), ...more });

  it("when a workflow completes or fails, for whoever ran it", async () => {
    const owner = await product.signUp();
    const editor = await member(product, owner, "editor");
    const [next, bystander] = [await listen(editor), await listen(owner)];
    const { id } = await run(editor, chain(end()));
    expect(await next()).toMatchObject(about("workflow_completed", "finished", { action_url: `/runs/${id}` }));
    await run(editor, chain(node("code", "code", { code: "throw new Error('No stock')" }), end()));
    expect(await next()).toMatchObject(about("workflow_failed", "No stock"));
    expect(await drain(bystander.socket)).toEqual([]);
  });

  it("when a document is indexed or fails", async () => {
    const owner = await product.signUp();
    const [next, base] = [await listen(owner), await Base.create(owner)];
    await base.upload("notes.txt", "Some notes.");
    expect(await next()).toMatchObject(about("document_indexed", "notes.txt", { action_url: `/knowledge/${base.id}` }));
    await base.upload("broken.pdf", "%PDF-1.7 and no more");
    expect(await next()).toMatchObject(about("document_failed", "broken.pdf"));
  });

  it("when a tool call waits for approval", async () => {
    const tools = [{ type: "builtin", name: "calculator", requires_approval: true }];
    const { owner, ask } = await tenant(product, provider, { tools });
    const next = await listen(owner);
    provider.script(says(toolCall("c1", "calculator", { expression: "1" })));
    await ask();
    expect(await next()).toMatchObject(about("approval", "calculator"));
  });

  it("when a workflow waits for a person's answer", async () => {
    const owner = await product.signUp();
    const next = await listen(owner);
    const { id } = await run(owner, chain(node("ask", "human_input", { prompt: "Ship it?" }), end()));
    expect(await next()).toMatchObject({ kind: "input_requested", action_url: `/runs/${id}` });
  });

  it("when a key has a week left, once", async () => {
    const owner = await product.signUp();
    const next = await listen(owner);
    await nativeKey(product, owner, { name: "Nightly", expires_in_days: 90 });
    const sweepOnDay = (day: number) => product.cron(new Date(Date.now() + day * DAY_MS));
    await sweepOnDay(82);
    expect(await drain(next.socket)).toEqual([]);
    await sweepOnDay(84);
    expect(await next()).toMatchObject(about("key_expiring", "Nightly"));
    await sweepOnDay(85);
    expect(await drain(next.socket)).toEqual([]);
  });

  it("when a key nears its budget, and when it has spent it", async () => {
    const { owner, key } = await tenant(product, provider);
    const models = `/v1/workspaces/${owner.workspace.id}/models`;
    const model = (await owner.data("GET", models)).items.find(({ metadata }) => metadata.name === "scripted-model");
    // A scripted turn reads ten tokens, and so costs 0.001 USD.
    const spec = { inputPricePerMillionTokens: 100, outputPricePerMillionTokens: 0 };
    await owner.data("PATCH", `${models}/${model.metadata.id}`, { spec });
    const [next, { ask }] = [await listen(owner), await key({ budget: { usd: 0.0012, period: "total" } })];
    await ask();
    expect(await next()).toMatchObject(about("key_budget", "over 80%"));
    await ask();
    expect(await next()).toMatchObject(about("key_budget", "all of its"));
  });

  it("when a user is added to a workspace", async () => {
    const [host, guest] = [await product.signUp(), await product.signUp()];
    const next = await listen(guest);
    await invite(host, guest);
    expect(await next()).toMatchObject(about("workspace_joined", host.workspace.name));
  });
});

describe("the workspace socket hears", () => {
  async function watched() {
    const owner = await product.signUp();
    const socket = await connect(owner, `/ws/workspaces/${owner.workspace.id}`);
    const event = (type: string, fields: object) => ({
      type,
      source: "server",
      workspace_id: owner.workspace.id,
      ...fields,
    });
    return { owner, socket, event };
  }

  it("of an application that is created, changed and deleted, and of none that is refused", async () => {
    const [{ owner, socket, event }, stranger] = [await watched(), await watched()];
    const { id } = await owner.data("POST", "/api/v1/applications", { name: "A", type: "chat" });
    await owner.data("PATCH", `/api/v1/applications/${id}`, { name: "B" });
    await owner.send("PATCH", `/api/v1/applications/${id}`, { model: "unknown" });
    await owner.data("DELETE", `/api/v1/applications/${id}`);
    expect(await drain(socket)).toMatchObject(
      ["created", "updated", "deleted"].map((action) => event("application_changed", { application_id: id, action })),
    );
    expect(await drain(stranger.socket)).toEqual([]);
  });

  it("of a document that is indexed, reprocessed, deleted or fails", async () => {
    const { owner, socket, event } = await watched();
    const base = await Base.create(owner);
    const hears = async ({ id }, action: string) => {
      let message = await socket.next("document_updated");
      while (message.action === "processing") message = await socket.next("document_updated");
      expect(message).toMatchObject(event("document_updated", { knowledge_base_id: base.id, document_id: id, action }));
    };
    const document = await base.send("notes.txt", "Some notes.");
    await hears(document, "indexed");
    await owner.data("POST", `${base.path}/documents/${document.id}/reprocess`, {});
    await hears(document, "indexed");
    await owner.data("DELETE", `${base.path}/documents/${document.id}`);
    await hears(document, "deleted");
    await hears(await base.send("broken.pdf", "%PDF-1.7 and no more"), "failed");
  });

  it("of a member who registers with an invitation, and of one who accepts it", async () => {
    const { owner, socket, event } = await watched();
    const [editor, guest] = [await member(product, owner, "editor"), await product.signUp()];
    await invite(owner, guest);
    expect([await socket.next("member_added"), await socket.next("member_added")]).toMatchObject([
      event("member_added", { user_id: editor.user.id, role: "editor" }),
      event("member_added", { user_id: guest.user.id, role: "viewer" }),
    ]);
  });
});
