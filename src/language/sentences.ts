const SENTENCE_END = /[.!?]["'’”)\]*]{0,3}\s+|[。！？।][”」』）]?\s*/g;
const ABBREVIATION = /(?:^|[\s(.])(?:\p{L}|Mr|Mrs|Ms|Dr|Prof|St|No|Fig|vs|cf|approx|Inc|Ltd)$|(?:^|\n)\d{1,2}$/u;

/** Cuts a text after each sentence. The pieces keep their spaces, so that joined they are the text again. */
export function sentencesOf(text: string): string[] {
  const sentences: string[] = [];
  let start = 0;
  for (const { 0: mark, index } of text.matchAll(SENTENCE_END)) {
    if (mark.startsWith(".") && ABBREVIATION.test(text.slice(Math.max(start, index - 8), index))) continue;
    sentences.push(text.slice(start, index + mark.length));
    start = index + mark.length;
  }
  if (start < text.length) sentences.push(text.slice(start));
  return sentences;
}
