import { type Handler, sendJson } from "../support/loopback.ts";

const MEANINGS = [/\b(car|automobile|vehicle)\b/i, /\b(dog|puppy)\b/i, /\b(tea|drink)\b/i];

/** An embeddings endpoint that knows a few synonyms. */
export const embeds: Handler = ({ body }, response) => {
  // A call that was cancelled has no body.
  const data = (body?.input ?? []).map((text: string, index: number) => ({
    index,
    embedding: [...MEANINGS.map((meaning) => Number(meaning.test(text))), 0.01],
  }));
  sendJson(response, { data, usage: { prompt_tokens: data.length } });
};
