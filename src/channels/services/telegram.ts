import * as z from "zod";
import { sameSecret } from "../../platform/crypto.ts";
import { badSignature, type Link, postJson, SendError, type Service } from "./service.ts";
import { splitText, withSources } from "./text.ts";

const API_URL = "https://api.telegram.org";
const PART_LENGTH = 4_096;

const Update = z.object({
  update_id: z.number(),
  message: z.object({
    message_id: z.number(),
    message_thread_id: z.number().optional(),
    is_topic_message: z.boolean().optional(),
    from: z.object({ is_bot: z.boolean().optional() }).optional(),
    chat: z.object({ id: z.number(), type: z.string().optional() }),
    text: z.string().optional(),
    caption: z.string().optional(),
  }),
});

const Outcome = z.object({
  ok: z.boolean(),
  description: z.string().optional(),
  parameters: z.object({ retry_after: z.number().optional() }).optional(),
});

export const telegram: Service = {
  verify({ signingSecret }, headers) {
    if (!sameSecret(headers.get("x-telegram-bot-api-secret-token") ?? "", signingSecret)) {
      throw badSignature("X-Telegram-Bot-Api-Secret-Token does not match.");
    }
  },

  read(payload) {
    const update = Update.safeParse(payload).data;
    if (!update || update.message.from?.is_bot) return null;
    const { chat, message_id, message_thread_id, is_topic_message, text, caption } = update.message;
    // Plain replies in a group have a thread id too, but only a topic's can be sent to.
    const topic = is_topic_message ? message_thread_id : undefined;
    return {
      key: String(update.update_id),
      conversation: topic === undefined ? String(chat.id) : `${chat.id}:${topic}`,
      text: text ?? caption ?? "",
      destination: {
        chat_id: chat.id,
        message_thread_id: topic,
        reply_parameters: chat.type === "private" ? undefined : { message_id, allow_sending_without_reply: true },
      },
    };
  },

  // Plain text: with a parse mode, Telegram refuses a whole message over one stray asterisk.
  compose: (answer, destination) =>
    splitText(withSources(answer), PART_LENGTH).map((text) => ({
      ...destination,
      text,
      link_preview_options: { is_disabled: true },
    })),

  send: (env, link, body) => callBot(env, link, "sendMessage", body),
};

/** Tells Telegram where to send the bot's messages, and the secret to send with them. */
export function setWebhook(env: Env, link: Link, url: string): Promise<void> {
  return callBot(env, link, "setWebhook", { url, secret_token: link.signingSecret, allowed_updates: ["message"] });
}

async function callBot(env: Env, link: Link, method: string, body: object): Promise<void> {
  const url = `${link.url ?? API_URL}/bot${link.botToken}/${method}`;
  const reply = await postJson(env, url, JSON.stringify(body), { secrets: [link.botToken, link.signingSecret] });
  const outcome = Outcome.safeParse(reply.json).data;
  if (outcome?.ok) return;
  const cause = outcome?.description ?? `status ${reply.status}`;
  const retryAfter = outcome?.parameters?.retry_after ?? reply.retryAfterSeconds;
  throw new SendError(`Telegram refused ${method}: ${cause}`, reply.transient, retryAfter);
}
