import type { ChatMessage } from "../../providers/model.ts";
import type { Agent, Question } from "../agent.ts";

const ANSWER_NOW =
  "Use no more tools. Reply to my message now with what you have, and say what you could not find out.";
const NO_ANSWER = "I did not reach an answer in the steps that I am allowed. Please ask for one part at a time.";

/** Ends a tool loop that did not end by itself. The user gets a reply even from a model that only ever calls tools. */
export async function conclude(agent: Agent, question: Question & { scratch: ChatMessage[] }): Promise<void> {
  const scratch = [...question.scratch];
  // Some providers refuse a user's message straight after a tool's result.
  if (scratch.at(-1)?.role === "tool") scratch.push({ role: "assistant", content: "I have the results." });
  scratch.push({ role: "user", content: ANSWER_NOW });
  const { said } = await agent.ask("answer", { ...question, scratch });
  if (!said.trim()) agent.calls.say("no answer", NO_ANSWER);
}
