import { createHmac } from "node:crypto";
import * as z from "zod";
import { sameSecret } from "../../platform/crypto.ts";
import { isRecord } from "../../platform/json.ts";
import { LIMITS } from "../limits.ts";
import { badSignature, postJson, SendError, type Service } from "./service.ts";
import { splitText, withSources } from "./text.ts";

const API_URL = "https://slack.com/api";
const PART_LENGTH = 4_000;
const FENCE = "```";
/** Slack reports most failures with status 200, these passing ones included. */
const TRANSIENT = /^(ratelimited|rate_limited|internal_error|fatal_error|service_unavailable|request_timeout)$/;

const Challenge = z.object({ type: z.literal("url_verification"), challenge: z.string() });

/** What a person wrote. Edits, joins and whatever a bot posts, this one's own replies included, do not match. */
const Written = z.object({
  type: z.literal("event_callback"),
  event: z.object({
    type: z.enum(["app_mention", "message"]),
    subtype: z.enum(["file_share", "thread_broadcast"]).nullish(),
    bot_id: z.null().optional(),
    channel: z.string(),
    channel_type: z.string().optional(),
    text: z.string(),
    ts: z.string(),
    thread_ts: z.string().optional(),
  }),
});

export const slack: Service = {
  verify({ signingSecret }, headers, body) {
    const timestamp = headers.get("x-slack-request-timestamp") ?? "";
    if (!(Math.abs(Date.now() / 1000 - Number(timestamp)) <= LIMITS.signatureSeconds)) {
      throw badSignature("X-Slack-Request-Timestamp is missing, or too far from the time.");
    }
    const digest = createHmac("sha256", signingSecret).update(`v0:${timestamp}:`).update(body).digest("hex");
    if (!sameSecret(headers.get("x-slack-signature") ?? "", `v0=${digest}`)) {
      throw badSignature("X-Slack-Signature does not match.");
    }
  },

  read(payload) {
    const challenge = Challenge.safeParse(payload).data?.challenge;
    if (challenge !== undefined) return { challenge };
    const event = Written.safeParse(payload).data?.event;
    const direct = event?.channel_type === "im";
    if (!event || (event.type === "message" && !direct)) return null;
    const { channel, ts, thread_ts = direct ? undefined : ts } = event;
    return {
      // Not the event's id: one message can arrive as both kinds of event, and again when it is edited.
      key: `${channel}:${ts}`,
      conversation: thread_ts ? `${channel}:${thread_ts}` : channel,
      text: unescapeText(event.text.replace(/^\s*<@\w+(\|[^>]*)?>\s*/, "")),
      destination: { channel, thread_ts },
    };
  },

  compose: (answer, destination) =>
    refence(splitText(toMrkdwn(withSources(answer)), PART_LENGTH - 2 * `${FENCE}\n`.length)).map((text) => ({
      ...destination,
      text,
      // A preview would fetch any address that the model was talked into writing.
      unfurl_links: false,
      unfurl_media: false,
    })),

  async send(env, { url, botToken }, body) {
    const reply = await postJson(env, `${url ?? API_URL}/chat.postMessage`, JSON.stringify(body), {
      headers: { authorization: `Bearer ${botToken}` },
      secrets: [botToken],
    });
    const { ok, error } = isRecord(reply.json) ? reply.json : {};
    if (ok === true) return;
    const cause = typeof error === "string" ? error : `status ${reply.status}`;
    throw new SendError(
      `Slack refused the reply: ${cause}`,
      reply.transient || TRANSIENT.test(cause),
      reply.retryAfterSeconds,
    );
  },
};

function unescapeText(text: string): string {
  return text.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");
}

/** Escaped, so that no answer can mention `<!channel>`; and with Markdown's bold and headings in Slack's spelling. */
function toMrkdwn(markdown: string): string {
  const escaped = markdown.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  return escaped.replace(
    /```[\s\S]*?```|`[^`\n]*`|\*\*([^*\n]+)\*\*|^#{1,6} ([^*\n]+)$/gm,
    (code, bold?: string, heading?: string) => ((bold ?? heading) ? `*${bold ?? heading}*` : code),
  );
}

/** Each message is formatted by itself, so a code block that a cut goes through is closed and opened again. */
function refence(parts: string[]): string[] {
  let open = false;
  return parts.map((part) => {
    const text = open ? `${FENCE}\n${part}` : part;
    open = text.split(FENCE).length % 2 === 0;
    return open ? `${text}\n${FENCE}` : text;
  });
}
