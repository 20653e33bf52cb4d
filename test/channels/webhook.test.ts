import { Webhook } from "standardwebhooks";
import { beforeEach, describe, expect, it } from "vitest";
import { linesOf, SESSIONS } from "../chat/support.ts";
import { fails, latch, says, toolCall } from "../support/provider.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { ok, useLoopback } from "../workflow/support.ts";
import { channelOf, prompts } from "./support.ts";

const product = useProduct();
const provider = useProvider();
const receiver = useLoopback();

beforeEach(() => {
  receiver.script();
  provider.script();
});

async function webhook(settings: object = {}, fields: object = {}) {
  const made = await channelOf(product, provider, { type: "webhook", ...settings }, fields);
  const signer = new Webhook(made.channel.signing_secret);
  const sign = (body: string, id: string = crypto.randomUUID(), at = new Date()) => ({
    "webhook-id": id,
    "webhook-timestamp": `${Math.floor(at.getTime() / 1000)}`,
    "webhook-signature": signer.sign(id, at, body),
  });
  return {
    ...made,
    sign,
    send(text: string, conversation_id = "c", id?: string) {
      const body = JSON.stringify({ conversation_id, text });
      return made.post(body, sign(body, id));
    },
    /** What the receiver got, checked as a receiver would. */
    replies: () => receiver.requests.map(({ text, headers }) => signer.verify(text, headers).data),
  };
}

describe("a webhook channel without a reply_url", () => {
  it("answers in its response, once for each id, with a session for each conversation", async () => {
    const { send, history, member } = await webhook();
    const first = (await send("a1", "a", "id-1")).body;
    expect(first).toMatchObject({ status: "completed", text: "Hello world", sources: [] });
    expect((await send("a1", "a", "id-1")).body).toEqual(first);
    await send("b1", "b");
    await send("a2", "a");
    expect(prompts(provider)).toEqual([["a1"], ["b1"], ["a1", "Hello world", "a2"]]);
    expect(await history(first.session_id)).toHaveLength(4);
    expect((await (await member()).client.send("GET", `${SESSIONS}/${first.session_id}/messages`)).status).toBe(403);
  });

  it("refuses a missing, altered or stale signature, and takes one of several", async () => {
    const { post, sign } = await webhook();
    const body = JSON.stringify({ conversation_id: "c", text: "Hi" });
    const good = sign(body);
    const bad = [{}, sign(`${body} `), { ...good, "webhook-id": "2" }, sign(body, "1", new Date(Date.now() - 301_000))];
    for (const headers of bad) expect((await post(body, headers)).status).toBe(401);
    expect(provider.requests).toEqual([]);
    const rotating = { ...good, "webhook-signature": `v1,b2xk ${good["webhook-signature"]}` };
    expect((await post(body, rotating)).status).toBe(200);
  });

  it("names what is wrong with a message", async () => {
    const { post, sign, send, owner, path } = await webhook();
    const refusals = [
      [await post("{", sign("{")), 400, "JSON"],
      [await post("{}", sign("{}")), 400, "'conversation_id' field is required"],
      [await send(" "), 422, "'text'"],
      [await send("x".repeat(40_001)), 422, "at most 40000"],
      [await send("Hi", "c".repeat(201)), 422, "at most 200"],
      [await send("Hi", "c", "i".repeat(201)), 422, "'webhook-id'"],
      [await send("x".repeat(512 * 1024)), 413, "512KB"],
      [await owner.data("PATCH", path, { enabled: false }).then(() => send("Hi")), 409, "switched off"],
    ];
    for (const [{ body }, code, text] of refusals) {
      expect(body).toMatchObject({ code, message: expect.stringContaining(text) });
    }
    expect(provider.requests).toEqual([]);
  });

  it("stops at its application's daily cap", async () => {
    const { send } = await webhook({}, { daily_turns: 1 });
    expect([(await send("One")).status, (await send("Two")).status]).toEqual([200, 429]);
  });
});

describe("a webhook channel with a reply_url", () => {
  const replying = (fields?: object) => webhook({ reply_url: `${receiver.url}/replies` }, fields);

  it("posts one signed reply for many copies of a message, and retries it under the same id", async () => {
    const { send, settled, replies } = await replying();
    receiver.script((request, response) =>
      receiver.requests.length === 1 ? response.writeHead(500).end() : ok(request, response),
    );
    const receipts = await Promise.all([1, 2, 3].map(() => send("Hi", "c", "id-1")));
    expect(receipts.map(({ body }) => body.status).sort()).toEqual(["accepted", "duplicate", "duplicate"]);
    const [{ id, session_id, status }] = await settled();
    const reply = { conversation_id: "c", in_reply_to: "id-1", session_id, status: "completed", text: "Hello world" };
    expect([status, replies(), provider.requests.length]).toMatchObject(["delivered", [reply, reply], 1]);
    expect(receiver.requests.map(({ headers }) => headers["webhook-id"])).toEqual([id, id]);
  });

  it.each([
    [503, { "retry-after": "0.01" }, 8, "answered 503"],
    [410, {}, 1, "answered 410"],
    [302, { location: "/elsewhere" }, 1, "redirect"],
  ])("gives up on a receiver that answers %i", async (status, headers, attempts, error) => {
    const { send, settled } = await replying();
    receiver.script((_, response) => response.writeHead(status, headers).end());
    await send("Hi");
    expect(await settled()).toMatchObject([{ status: "failed", error: expect.stringContaining(error) }]);
    expect(receiver.requests).toHaveLength(attempts);
  });

  it("apologises when the model fails, and keeps the cause for the workspace", async () => {
    const { send, settled, replies } = await replying();
    provider.script(fails(401, "Bad key"));
    await send("Hi");
    expect(await settled()).toMatchObject([
      { status: "failed", error: expect.stringContaining("refused the API key") },
    ]);
    expect(replies()).toMatchObject([{ status: "failed", text: expect.stringMatching(/^Sorry/) }]);
    expect(receiver.requests[0].text).not.toContain("API key");
  });

  it("replies once an admin has approved a tool call", async () => {
    const tools = [{ type: "builtin", name: "calculator", requires_approval: true }];
    const { send, settled, deliveries, replies, owner } = await replying({ tools });
    provider.script(says(toolCall("c1", "calculator", { expression: "6*7" })), says("42"));
    await send("Hi");
    await expect.poll(async () => (await owner.data("GET", "/api/v1/notifications")).items[0]?.kind).toBe("approval");
    await expect.poll(async () => (await deliveries())[0].session_id).not.toBeNull();
    const session = `${SESSIONS}/${(await deliveries())[0].session_id}`;
    await expect.poll(async () => (await owner.data("GET", session)).input_requests).toHaveLength(1);
    const [{ request_id }] = (await owner.data("GET", session)).input_requests;
    expect(replies()).toEqual([]);
    await owner.data("POST", `${session}/inputs/${request_id}`, { values: { approved: true } });
    await settled();
    expect(replies()).toMatchObject([{ text: "42" }]);
  });

  it("answers what it acknowledged before a kill, each once and in order", async () => {
    const { send, settled, replies, history } = await replying();
    provider.script(says(latch()), says("First"), says("Second"));
    await send("One", "c", "id-1");
    await send("Two", "c", "id-2");
    await expect.poll(() => provider.requests.length).toBe(1);
    await product.restart();
    expect((await send("One", "c", "id-1")).body.status).toBe("duplicate");
    const [{ session_id }] = await settled();
    expect(replies().map(({ text }) => text)).toEqual(["First", "Second"]);
    expect(linesOf(await history(session_id))).toEqual([
      "user: One",
      "assistant: First",
      "user: Two",
      "assistant: Second",
    ]);
  });

  it("answers 16 conversations at a time, and refuses the 1,001st waiting message", async () => {
    const { send, deliveries, channel, owner, path } = await replying();
    const gate = latch();
    provider.script(...Array(17).fill(says(gate, "Late")));
    for (let n = 0; n < 17; n++) await send("Hi", `c${n}`);
    await expect.poll(() => provider.requests.length).toBe(16);
    expect((await deliveries()).at(-1).session_id).toBeNull();
    for (let n = 17; n < 1000; n += 20) {
      await Promise.all(Array.from({ length: Math.min(20, 1000 - n) }, () => send("Hi", "c0")));
    }
    const refused = await send("Hi");
    expect([refused.status, refused.headers.get("retry-after"), provider.requests.length]).toEqual([429, "30", 16]);

    await owner.data("DELETE", path);
    gate.open();
    const objects = await product.miniflare.getDurableObjectNamespace("CHANNEL");
    expect((await objects.get(objects.idFromName(channel.id)).deliveries(1)).items.length).toBe(0);
  });
});
