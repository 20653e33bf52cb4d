import type { ChatMessage } from "../providers/model.ts";
import type { Aside } from "./aside.ts";
import { transcript } from "./context/history.ts";
import { findJson } from "./json-reply.ts";

const QUESTIONS = 3;
const QUESTION_LENGTH = 200;
const INSTRUCTIONS = `Suggest ${QUESTIONS} short follow-up questions that the user might ask next, in the user's language. Reply with a JSON array of strings alone.`;

/** Empty when the model fails or writes no question. */
export async function suggestQuestions(aside: Aside, turn: ChatMessage[]): Promise<string[]> {
  const reply = (await aside("suggestions", INSTRUCTIONS, transcript(turn))) ?? "";
  const json = findJson(reply);
  const listed = reply
    .split("\n")
    .filter((line) => /[?？]\s*$/.test(line))
    .map((line) => line.replace(/^\s*(?:[-*•]|\d+[.)])\s*/, ""));
  const written: unknown[] = typeof json === "object" && json !== null ? Object.values(json).flat() : [];
  const questions = written.filter((entry) => typeof entry === "string");
  const usable = (questions.length > 0 ? questions : listed)
    .map((question) => question.trim())
    .filter((question) => question !== "" && question.length <= QUESTION_LENGTH);
  return [...new Set(usable)].slice(0, QUESTIONS);
}
