import { choose } from "./extractive/choose.ts";
import type { Excerpt } from "./extractive/excerpts.ts";
import { readQuestion } from "./extractive/question.ts";
import type { ChatMessage, Model, ModelListener, ModelReply, ModelRequest } from "./model.ts";

const NAME = "builtin/extractive";
const NO_ANSWER = "I could not find an answer to that in the documents.";
const NO_QUESTION = "Ask a question about the documents, and I will quote what they say.";
const NOTE = `_${NAME} is not a language model: it only quotes the application's documents. Add a provider key for written answers._`;
const QUESTION_LENGTH = 2_000;
/** Up to three words, and never so long that a frame is split between two reads. */
const PIECE = /(?:\S{1,24}\s*){1,3}|\s+/gu;

/** Answers with no provider, by quoting the sentences of `passages` that best match the last question. */
export const extractiveModel: Model = { name: NAME, provider: "builtin", contextWindow: null, call };

async function call(request: ModelRequest, listener: ModelListener): Promise<ModelReply> {
  let text = "";
  for (const piece of `${answer(request)}\n\n${NOTE}`.match(PIECE) ?? []) {
    if (listener.signal?.aborted) break;
    listener.onText?.(piece);
    text += piece;
  }
  return { text, reasoning: "", toolCalls: [], finish: "stop", usage: { input: 0, output: 0 }, costUsd: 0 };
}

function answer({ messages, passages = [] }: ModelRequest): string {
  const question = readQuestion(lastQuestion(messages).slice(-QUESTION_LENGTH));
  if (question.terms.length === 0) return NO_QUESTION;
  const { quotes, answers } = choose(question, passages);
  if (quotes.length === 0) return NO_ANSWER;
  const quoted = quotes.map(cite).join("\n\n");
  return answers ? quoted : `${NO_ANSWER} This comes closest:\n\n${quoted}`;
}

function lastQuestion(messages: ChatMessage[]): string {
  const content = messages.findLast(({ role }) => role === "user")?.content ?? "";
  return typeof content === "string" ? content : content.map((part) => ("text" in part ? part.text : "")).join(" ");
}

/** A quote as Markdown, followed by its passage's number. */
function cite(quote: Excerpt[]): string {
  let text = "";
  let last: Excerpt | undefined;
  for (const excerpt of quote) {
    const listed = excerpt.kind === "item" || (excerpt.kind === "row" && quote.length > 1);
    if (last) text += last.paragraph !== excerpt.paragraph ? "\n\n" : listed ? "\n" : " ";
    const words = excerpt.kind === "code" ? excerpt.text : outOfPlace(excerpt.text);
    text += listed && quote.length > 1 ? `${excerpt.marker} ${words}` : words;
    last = excerpt;
  }
  return `${text}${last?.kind === "code" ? "\n" : " "}[${(last?.passage ?? 0) + 1}]`;
}

/** Away from its document, a relative link leads nowhere, and a "[3]" would read as one of our citations. */
function outOfPlace(text: string): string {
  return text.replace(/!?\[([^[\]]+)\]\((?!https?:)[^\s()]*\)/g, "$1").replace(/(?<![\w`])\[(\d+)\](?!\()/g, "($1)");
}
