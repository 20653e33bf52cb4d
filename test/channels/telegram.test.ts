import * as fc from "fast-check";
import { beforeEach, describe, expect, it } from "vitest";
import { splitText } from "../../src/channels/services/text.ts";
import { Base } from "../knowledge/base.ts";
import { useProductWithClock } from "../support/clock.ts";
import { type Handler, sendJson } from "../support/loopback.ts";
import { latch, says } from "../support/provider.ts";
import { useProvider } from "../support/use.ts";
import { useLoopback } from "../workflow/support.ts";
import { channelOf, prompts, seconds } from "./support.ts";

const BOT_TOKEN = "123456:made-up-bot-token";
const SECRET_HEADER = "x-telegram-bot-api-secret-token";
const GROUP = { id: -1001234567890, type: "supergroup" };

const { product, skip } = useProductWithClock();
const provider = useProvider();
const telegram = useLoopback();
let sent = [];
let webhook: { url: string; secret_token: string };

/** The Bot API's `setWebhook` and `sendMessage`, with their rules. */
const botApi: Handler = ({ path, body }, response) => {
  const refuse = (error_code: number, description: string) =>
    sendJson(response, { ok: false, error_code, description }, error_code);
  if (path === `/bot${BOT_TOKEN}/setWebhook`) {
    if (!/^[\w-]{1,256}$/.test(body.secret_token)) return refuse(400, "Bad Request: bad secret token");
    webhook = body;
    return sendJson(response, { ok: true, result: true });
  }
  if (path !== `/bot${BOT_TOKEN}/sendMessage`) return refuse(401, `Unauthorized: ${path}`);
  if (!body.text?.trim() || !body.text.isWellFormed()) return refuse(400, "Bad Request: bad text");
  if (body.text.length > 4096) return refuse(400, "Bad Request: message is too long");
  sendJson(response, { ok: true, result: { message_id: sent.push(body) } });
};

beforeEach(() => {
  sent = [];
  telegram.script(botApi);
  provider.script();
});

const update = (id: number, fields: object = {}) => ({
  update_id: id,
  message: {
    message_id: id + 100,
    date: seconds(),
    from: { id: 7, is_bot: false, first_name: "User" },
    chat: { id: 7, type: "private" },
    text: `m${id}`,
    ...fields,
  },
});

const unregistered = (bot_token = BOT_TOKEN) =>
  channelOf(product, provider, { type: "telegram", bot_token, api_url: telegram.url });

async function bot() {
  const channel = await unregistered();
  await channel.owner.data("POST", `${channel.path}/register`);
  const send = async (payload: object) => {
    const reply = await channel.post(JSON.stringify(payload), { [SECRET_HEADER]: webhook.secret_token });
    expect(reply.status).toBe(200);
    return reply.body.status;
  };
  return { ...channel, send };
}

describe("a Telegram channel", () => {
  it("registers its address, and takes updates only with the secret that it gave", async () => {
    const { channel, post, deliveries } = await bot();
    expect(webhook).toMatchObject({ url: channel.events_url, allowed_updates: ["message"] });
    for (const headers of [{}, { [SECRET_HEADER]: `${webhook.secret_token}x` }]) {
      expect((await post(JSON.stringify(update(1)), headers)).status).toBe(401);
    }
    expect(await deliveries()).toEqual([]);
  });

  it("says why registering failed, without the token", async () => {
    const { owner, path } = await unregistered("123456:made-up-wrong-token");
    const { status, text } = await owner.send("POST", `${path}/register`);
    expect([status, text]).toEqual([502, expect.stringContaining("Telegram refused setWebhook: Unauthorized")]);
    expect(text + product.logs).not.toContain("wrong-token");
  });

  it("acknowledges before the model answers, drops redeliveries, and answers in order", async () => {
    const { send, settled } = await bot();
    const gate = latch();
    provider.script(says(gate, "First"), says("Second *"));
    const statuses = [await send(update(1)), await send(update(1)), await send(update(2))];
    expect(statuses).toEqual(["accepted", "duplicate", "accepted"]);
    gate.open();
    await settled();
    expect(prompts(provider)).toEqual([["m1"], ["m1", "First", "m2"]]);
    const link_preview_options = { is_disabled: true };
    expect(sent).toEqual(["First", "Second *"].map((text) => ({ chat_id: 7, text, link_preview_options })));
  });

  it("keeps a session for each chat and each topic, and quotes the question in a group", async () => {
    const { send, settled } = await bot();
    const updates = [
      update(1),
      update(2, { chat: GROUP, text: undefined, caption: "photo" }),
      update(3, { chat: GROUP, message_thread_id: 5, is_topic_message: true }),
      update(4, { chat: GROUP, message_thread_id: 102 }),
    ];
    for (const payload of updates) {
      await send(payload);
      await settled();
    }
    expect(prompts(provider)).toEqual([["m1"], ["photo"], ["m3"], ["photo", "Hello world", "m4"]]);
    expect(sent.map((body) => [body.chat_id, body.message_thread_id, body.reply_parameters?.message_id])).toEqual([
      [7, undefined, undefined],
      [GROUP.id, undefined, 102],
      [GROUP.id, 5, 103],
      [GROUP.id, undefined, 104],
    ]);
  });

  it("acknowledges and ignores edits, stickers, bots, and everything while it is switched off", async () => {
    const { send, deliveries, owner, path } = await bot();
    const updates = [
      { update_id: 1, edited_message: update(1).message },
      update(2, { text: undefined, sticker: {} }),
      update(3, { from: { id: 8, is_bot: true } }),
    ];
    for (const payload of updates) expect(await send(payload)).toBe("ignored");
    await owner.data("PATCH", path, { enabled: false });
    expect([await send(update(4)), await deliveries()]).toEqual(["ignored", []]);
  });

  it("splits a long reply between characters, and goes on after the flood limit's wait", async () => {
    const { send, settled } = await bot();
    const times = [];
    const flood = { ok: false, error_code: 429, description: "Too Many Requests", parameters: { retry_after: 2 } };
    telegram.script((request, response) =>
      times.push(Date.now()) === 2 ? sendJson(response, flood, 429) : botApi(request, response),
    );
    const answer = `x${"🚀".repeat(5000)}`;
    provider.script(says(answer));
    await send(update(1));
    expect(await settled()).toMatchObject([{ status: "delivered" }]);
    expect([sent.length, sent.map(({ text }) => text).join("")]).toEqual([3, answer]);
    expect(times[2] - times[1]).toBeGreaterThan(1900);
  });

  it("remembers a message for three days", async () => {
    const { send, settled } = await bot();
    const remembered = async (minutes: number, id: number) => {
      await skip(minutes);
      await send(update(id));
      return (await settled()).length;
    };
    const threeDays = 3 * 24 * 60;
    expect([await remembered(0, 1), await remembered(threeDays - 5, 2), await remembered(threeDays + 1, 3)]).toEqual([
      1, 2, 2,
    ]);
  });

  it("names the documents that an answer cites", async () => {
    const { send, settled, owner, app } = await bot();
    const base = await Base.create(owner);
    await base.add({ name: "returns.txt", text: "Refunds take five days." });
    await owner.data("PATCH", `/api/v1/applications/${app.id}`, { knowledge_base_ids: [base.id] });
    provider.script(says("Five days [1]."));
    await send(update(1, { text: "Refunds?" }));
    await settled();
    expect(sent[0].text).toBe("Five days [1].\n\n[1] returns.txt");
  });
});

describe("splitting a reply", () => {
  it("loses only white space, and gives parts that are whole and within the limit", async () => {
    const pieces = fc.array(fc.constantFrom("word", " ", "\n", "\n\n", "🚀", "&amp;", "한"), {
      maxLength: 200,
      size: "max",
    });
    const property = fc.property(pieces, fc.integer({ min: 8, max: 60 }), (list, max) => {
      const parts = splitText(list.join(""), max);
      expect(parts.join("").replace(/\s/g, "")).toBe(list.join("").replace(/\s/g, ""));
      const broken = (part: string) =>
        part.length > max || !part.trim() || !part.isWellFormed() || /&(?!amp;)/.test(part);
      expect(parts.filter(broken)).toEqual([]);
    });
    await fc.assert(property, { seed: 1 });
  });
});
