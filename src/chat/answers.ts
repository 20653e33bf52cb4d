import { z } from "zod";
import { ApiError } from "../platform/errors.ts";
import { validate } from "../platform/validation.ts";
import type { Answer } from "../runs/run.ts";
import type { Conversation } from "./conversation.ts";
import type { Participant } from "./participant.ts";

const Approval = z.object({ values: z.object({ approved: z.boolean(), reason: z.string().max(2_000).optional() }) });

/** Checks an answer against what was asked, and lets the run go on. */
export function answerRequest(
  chat: Conversation,
  participant: Participant,
  requestId: string,
  given: Answer["values"],
): void {
  chat.open(participant);
  const { host } = chat;
  const request = host.requests.find((open) => open.request_id === requestId);
  const values = request?.kind === "approval" ? validate(Approval, { values: given }).values : given;
  const outcome = host.answer(requestId, { values, userId: participant.userId });
  if (outcome === "closed") throw new ApiError("conflict", "This request has already been answered, or has timed out.");
  if (outcome === "unknown") throw new ApiError("not_found", "No run of this session is waiting on that request.");
}
