import * as z from "zod";
import { Id } from "../../platform/ids.ts";
import { LIMITS } from "../limits.ts";
import { MessageText, SessionId, Values } from "../schemas.ts";

const inChat = { chat_id: SessionId.nullish() };

/** What a client may send on the chat socket. Other fields, such as `user_id`, are ignored. */
export const Command = z.discriminatedUnion("type", [
  z.object({
    type: z.literal("chat"),
    content: MessageText,
    application_id: Id.nullish(),
    ...inChat,
    interrupt: z.boolean().optional(),
    inputs: Values.optional(),
    idempotency_key: z.string().min(1).max(LIMITS.idempotencyKeyLength).optional(),
  }),
  z.object({ type: z.literal("cancel"), ...inChat }),
  z.object({ type: z.literal("input"), request_id: Id, values: Values, ...inChat }),
  z.object({ type: z.literal("typing") }),
]);
export type Command = z.infer<typeof Command>;
