import * as z from "zod";
import { sendMessage } from "../chat/send.ts";
import { anyone } from "../http/access.ts";
import { decodeJson, readBytes } from "../http/body.ts";
import { route } from "../http/route.ts";
import { ApiError, notFound } from "../platform/errors.ts";
import { Id } from "../platform/ids.ts";
import { Source } from "../runs/events.ts";
import { LIMITS } from "./limits.ts";
import { conversationAddress, findChannel, linkOf } from "./load.ts";
import { SERVICES } from "./services/index.ts";
import { WebhookMessage } from "./services/webhook.ts";

const Receipt = z
  .object({
    status: z
      .enum(["accepted", "duplicate", "ignored", "completed", "cancelled", "waiting"])
      .describe("The last three are for a webhook channel without a `reply_url`, and come with the reply."),
    challenge: z.string().optional().describe("Echoed for Slack's check of the address."),
    session_id: z.string().optional(),
    text: z.string().optional(),
    sources: z.array(Source).optional(),
  })
  .meta({ id: "ChannelReceipt" });

export function eventsPath(channelId: string): string {
  return `/api/v1/channels/${channelId}/events`;
}

export const receiveChannelEvent = route({
  id: "receiveChannelEvent",
  method: "POST",
  path: eventsPath("{id}"),
  summary: "Take a message from Slack, Telegram or a program of your own",
  description: "The request's signature is its credential. The body shown is a webhook channel's.",
  params: z.object({ id: Id }),
  rawBody: ["application/json"],
  body: WebhookMessage,
  access: anyone,
  // Slack looks for `challenge` at the top.
  produces: "bare",
  response: Receipt,
  async handle({ env, db, request, params, requestId }): Promise<z.infer<typeof Receipt>> {
    const channel = await findChannel(db, params.id);
    if (!channel) throw notFound("Channel");
    const service = SERVICES[channel.type];
    const bytes = await readBytes(request, LIMITS.eventBytes);
    await service.verify(await linkOf(env, channel), request.headers, bytes);
    const message = service.read(decodeJson(bytes), request.headers);
    if (message && "challenge" in message) return { status: "accepted", challenge: message.challenge };
    if (channel.type === "webhook" && !channel.enabled) throw new ApiError("conflict", "This channel is switched off.");
    // Slack and Telegram answer a refusal by sending the event again, so what is not wanted is acknowledged.
    if (!message?.text.trim() || message.text.length > LIMITS.messageLength || !channel.enabled) {
      return { status: "ignored" };
    }
    if (channel.type !== "webhook" || channel.url !== null) {
      const fresh = await env.CHANNEL.getByName(channel.id).receive(channel.id, message);
      return { status: fresh ? "accepted" : "duplicate" };
    }
    const address = await conversationAddress(env, channel, message.conversation);
    const reply = await sendMessage(env, address, { content: message.text, idempotencyKey: message.key, requestId });
    const status = reply.status === "completed" || reply.status === "cancelled" ? reply.status : "waiting";
    return { status, session_id: reply.session_id, text: reply.content, sources: reply.sources };
  },
});
