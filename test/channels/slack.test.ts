import { createHmac } from "node:crypto";
import { beforeEach, describe, expect, it } from "vitest";
import { type Handler, sendJson } from "../support/loopback.ts";
import { latch, says } from "../support/provider.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { useLoopback } from "../workflow/support.ts";
import { channelOf, prompts, seconds } from "./support.ts";

const SIGNING_SECRET = "made-up-slack-signing-secret";
const BOT_TOKEN = "xoxb-made-up-bot-token";

const product = useProduct();
const provider = useProvider();
const slack = useLoopback();
let posted = [];

/** Slack's Web API, which refuses with status 200 and `ok: false`. */
const webApi: Handler = ({ method, path, headers, body }, response) => {
  const refuse = (error: string) => sendJson(response, { ok: false, error });
  if (method !== "POST" || path !== "/api/chat.postMessage") return refuse("unknown_method");
  if (headers.authorization !== `Bearer ${BOT_TOKEN}`) return refuse("invalid_auth");
  if (!body?.channel) return refuse("channel_not_found");
  if (!body.text) return refuse("no_text");
  posted.push(body);
  sendJson(response, { ok: true, channel: body.channel, ts: `${seconds()}.${posted.length}` });
};

beforeEach(() => {
  posted = [];
  slack.script(webApi);
  provider.script();
});

function sign(body: string, timestamp = seconds(), secret = SIGNING_SECRET) {
  const digest = createHmac("sha256", secret).update(`v0:${timestamp}:${body}`).digest("hex");
  return { "x-slack-request-timestamp": `${timestamp}`, "x-slack-signature": `v0=${digest}` };
}

/** Indented, so that a signature over parsed and rewritten JSON would not match. */
const envelope = (event: object) =>
  JSON.stringify({ type: "event_callback", team_id: "T1", event_id: crypto.randomUUID(), event }, null, 1);
const mention = (text: string, ts: string, more = {}) =>
  ({ type: "app_mention", user: "U1", channel: "C1", text: `<@U0BOT> ${text}`, ts, ...more }) as const;
const direct = (text: string, ts: string, more = {}) =>
  ({ type: "message", user: "U1", channel: "D1", channel_type: "im", text, ts, ...more }) as const;

async function workspace(settings = {}) {
  const given = { type: "slack", signing_secret: SIGNING_SECRET, bot_token: BOT_TOKEN, api_url: `${slack.url}/api` };
  const channel = await channelOf(product, provider, { ...given, ...settings });
  const send = async (event: object, headers = {}) => {
    const body = envelope(event);
    const reply = await channel.post(body, { ...sign(body), ...headers });
    expect(reply.status).toBe(200);
    return reply.body.status;
  };
  return { ...channel, send };
}

describe("a Slack channel", () => {
  it("echoes the challenge that checks its address", async () => {
    const body = JSON.stringify({ type: "url_verification", token: "unused", challenge: "3eZbrw" });
    const { post } = await workspace();
    expect((await post(body, sign(body))).body.challenge).toBe("3eZbrw");
    expect((await post(body, {})).status).toBe(401);
  });

  it("refuses a wrong, altered, stale or early signature", async () => {
    const { post, deliveries } = await workspace();
    const body = envelope(mention("Hi", "1.1"));
    const bad = [sign(body, seconds(), "another-secret"), sign(`${body} `), sign(body, seconds() - 301)];
    for (const headers of [...bad, sign(body, seconds() + 360)]) expect((await post(body, headers)).status).toBe(401);
    expect(await deliveries()).toEqual([]);
  });

  it("acknowledges before the model answers, drops redeliveries, and replies in a thread", async () => {
    const { send, settled } = await workspace();
    const gate = latch();
    provider.script(says(gate, "Yes."));
    const event = mention("Is 1 &lt; 2 &amp;amp; 안녕?", "1.1");
    expect(await send(event)).toBe("accepted");
    expect(await send(event, { "x-slack-retry-num": "1" })).toBe("duplicate");
    gate.open();
    expect(await settled()).toMatchObject([{ status: "delivered", error: null }]);
    expect(await send(event, { "x-slack-retry-num": "2" })).toBe("duplicate");
    expect(prompts(provider)).toEqual([["Is 1 < 2 &amp; 안녕?"]]);
    expect(posted).toMatchObject([{ channel: "C1", thread_ts: "1.1", text: "Yes.", unfurl_links: false }]);
  });

  it("answers a retry whose first attempt never arrived", async () => {
    const { send, settled } = await workspace();
    expect(await send(mention("Hi", "1.1"), { "x-slack-retry-num": "1" })).toBe("accepted");
    expect(await settled()).toMatchObject([{ status: "delivered" }]);
  });

  it("keeps a session for each thread and each direct conversation", async () => {
    const { send, settled } = await workspace();
    const inThread = mention("a2", "3.1", { thread_ts: "1.1" });
    for (const event of [mention("a1", "1.1"), mention("b1", "2.1"), inThread, direct("c1", "4"), direct("c2", "5")]) {
      await send(event);
      await settled();
    }
    const answer = "Hello world";
    expect(prompts(provider)).toEqual([["a1"], ["b1"], ["a1", answer, "a2"], ["c1"], ["c1", answer, "c2"]]);
    expect(posted.map(({ thread_ts }) => thread_ts)).toEqual(["1.1", "2.1", "1.1", undefined, undefined]);
  });

  it("acknowledges and ignores bots, edits, other events and talk that does not mention it", async () => {
    const { send, deliveries } = await workspace();
    const events = [
      direct("Its own reply", "1", { bot_id: "B1" }),
      direct("Edited", "2", { subtype: "message_changed" }),
      direct("Among people", "3", { channel: "C1", channel_type: "channel" }),
      mention("", "4"),
      { type: "reaction_added", reaction: "wave" },
    ];
    for (const event of events) expect(await send(event)).toBe("ignored");
    expect(await deliveries()).toEqual([]);
  });

  it("writes Slack's markup, in which an answer can mention nobody", async () => {
    const { send, settled } = await workspace();
    provider.script(says("# Plan\n**Now** <!channel> & `**kept**`"));
    await send(mention("Hi", "1.1"));
    await settled();
    expect(posted[0].text).toBe("*Plan*\n*Now* &lt;!channel&gt; &amp; `**kept**`");
  });

  it("splits a long reply, and keeps each part of a code block inside fences", async () => {
    const { send, settled } = await workspace();
    const lines = Array.from({ length: 700 }, (_, n) => `print(${n}, "x")`);
    provider.script(says(`Here:\n\n\`\`\`\n${lines.join("\n")}\n\`\`\`\n\nDone.`));
    await send(mention("Hi", "1.1"));
    await settled();
    const parts = posted.map(({ text }) => text);
    expect(parts.map((part) => [part.length <= 4000, part.split("```").length])).toEqual(Array(3).fill([true, 3]));
    expect(parts.join("\n").match(/^[^`\n]+$/gm)).toEqual(["Here:", ...lines, "Done."]);
  });

  it("waits as long as a rate limit asks, and sends no part twice", async () => {
    const { send, settled } = await workspace();
    const times = [];
    slack.script((request, response) =>
      times.push(Date.now()) === 2
        ? sendJson(response, { ok: false, error: "ratelimited" }, 429, { "retry-after": "2" })
        : webApi(request, response),
    );
    const paragraphs = ["a", "b", "c"].map((letter) => letter.repeat(3000));
    provider.script(says(paragraphs.join("\n\n")));
    await send(mention("Hi", "1.1"));
    expect(await settled()).toMatchObject([{ status: "delivered" }]);
    expect([posted.map(({ text }) => text), provider.requests.length]).toEqual([paragraphs, 1]);
    expect(times[2] - times[1]).toBeGreaterThan(1900);
  });

  it("records a refusal that comes with status 200, and does not repeat it", async () => {
    const { send, settled } = await workspace({ bot_token: "xoxb-made-up-revoked-token" });
    await send(mention("Hi", "1.1"));
    expect(await settled()).toMatchObject([{ status: "failed", error: "Slack refused the reply: invalid_auth" }]);
    expect(slack.requests).toHaveLength(1);
  });
});
