import { ApiError } from "../platform/errors.ts";
import type { Answer } from "../runs/run.ts";
import { checkAnswer } from "../workflow/executions/answers.ts";
import type { Conversation } from "./conversation.ts";
import type { Participant } from "./participant.ts";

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
  const values = request ? checkAnswer(request, given) : given;
  const outcome = host.answer(requestId, { values, userId: participant.userId });
  if (outcome === "closed") throw new ApiError("conflict", "This request has already been answered, or has timed out.");
  if (outcome === "unknown") throw new ApiError("not_found", "No run of this session is waiting on that request.");
}
