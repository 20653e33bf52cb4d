import * as z from "zod";
import { messageOf } from "../../platform/errors.ts";
import { validate } from "../../platform/validation.ts";
import { LIMITS } from "../limits.ts";
import { badSignature, postJson, SendError, type Service } from "./service.ts";

const Reference = z.string().min(1).max(LIMITS.idLength);

export const WebhookMessage = z.object({
  conversation_id: Reference.describe("Messages with the same one share a session."),
  text: z.string().trim().min(1).max(LIMITS.messageLength),
});

const Identified = z.object({ "webhook-id": Reference });

/** Signed in both directions as the Standard Webhooks specification has it. */
export const webhook: Service = {
  async verify({ signingSecret }, headers, body) {
    const { Webhook } = await import("standardwebhooks");
    try {
      new Webhook(signingSecret).verify(body, Object.fromEntries(headers), { jsonParse: false });
    } catch (error) {
      throw badSignature(`${messageOf(error)}.`);
    }
  },

  read(payload, headers) {
    const { conversation_id, text } = validate(WebhookMessage, payload);
    const key = validate(Identified, Object.fromEntries(headers))["webhook-id"];
    return { key, conversation: conversation_id, text, destination: { conversation_id, in_reply_to: key } };
  },

  compose: ({ session_id, status, content, sources }, destination) => [
    {
      type: "channel.reply",
      timestamp: new Date().toISOString(),
      data: { ...destination, session_id, status, text: content, sources },
    },
  ],

  async send(env, { url, signingSecret }, body, id) {
    if (url === null) throw new SendError("The channel no longer has a reply_url.", false);
    const { Webhook } = await import("standardwebhooks");
    const [now, json] = [new Date(), JSON.stringify(body)];
    const headers = {
      "webhook-id": id,
      "webhook-timestamp": String(Math.floor(now.getTime() / 1000)),
      "webhook-signature": new Webhook(signingSecret).sign(id, now, json),
    };
    const { status, retryAfterSeconds } = await postJson(env, url, json, { headers });
    // 410 is how a receiver says that it wants no more.
    if (status >= 300) throw new SendError(`The reply_url answered ${status}.`, status !== 410, retryAfterSeconds);
  },
};
