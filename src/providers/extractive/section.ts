import { keywordsOf, spaced, termsOf } from "../../language/terms.ts";
import type { Source } from "../../runs/events.ts";
import type { Excerpt } from "./excerpts.ts";
import type { Question } from "./question.ts";

/** The least share of the question's terms that the heading must have, and of that plus the reverse share. */
const QUESTION_NAMED = 0.5;
const AGREEMENT = 1.3;
const MAKING = new Set(termsOf("create add write build define configure"));
/** No further paragraph is begun past this many characters. */
const OPENING_LENGTH = 400;

/**
 * The opening of the section that is headed with what was asked, if there is one. Its author has answered the question
 * in order, which sentences picked for their words would not.
 */
export function sectionAbout(question: Question, passages: Source[], excerpts: Excerpt[]): Excerpt[] | undefined {
  const subject = question.terms.filter((term) => !question.framing.has(term));
  const asked = subject.length > 0 ? subject : question.terms;
  const sections = passages.flatMap(({ content, metadata: { heading = "", section, filename } }, at) => {
    // A chunk from the middle of a section does not hold its heading.
    if (heading === "" || !content.split("\n").includes(heading)) return [];
    const headed = [...new Set(keywordsOf(spaced(heading)))];
    const [named, fit] = [shareOf(asked, headed), shareOf(headed, question.terms)];
    // "Restore a workspace", in a page on backups, is how to restore a backup.
    const path = termsOf(`${filename} ${section ?? heading}`);
    const leads = question.wantsSteps && asked.length > 1 && headed[0] === asked[0] && shareOf(asked, path) === 1;
    if (!leads && (named < QUESTION_NAMED || named + fit < AGREEMENT)) return [];
    const opening = openingOf(
      excerpts.filter(({ passage }) => passage === at),
      question.wantsSteps,
    );
    // "Resume a stream" is how to resume a dropped one, even if only another passage has that word.
    const isTheTask = question.wantsSteps && fit === 1 && headed.length > 1;
    const texts = isTheTask ? passages.map((passage) => passage.content) : opening.map(({ text }) => text);
    const said = termsOf([filename, section, heading, ...texts].join(" "));
    const lacksNumber = question.wantsNumber && (named < 1 || !opening.some(({ text }) => /\d/.test(text)));
    // How to make a thing is what its section tells, by whatever verb.
    const needed = question.wantsSteps && fit === 1 ? asked.filter((term) => !MAKING.has(term)) : asked;
    return shareOf(needed, said) < 1 || lacksNumber ? [] : [{ opening, score: named + fit + (leads ? 2 : 0) }];
  });
  return sections.sort((a, b) => b.score - a.score)[0]?.opening;
}

function shareOf(terms: string[], among: string[]): number {
  return terms.filter((term) => among.includes(term)).length / (terms.length || 1);
}

/** Whole paragraphs, with the example, list or table that the last leads into. */
function openingOf(excerpts: Excerpt[], wantsSteps: boolean): Excerpt[] {
  const opening: Excerpt[] = [];
  let length = 0;
  for (const paragraph of Map.groupBy(excerpts, (excerpt) => excerpt.paragraph).values()) {
    const [kind, last] = [paragraph[0]?.kind, opening.at(-1)];
    const illustrates = last?.kind === "sentence" && kind === (wantsSteps ? "code" : "row");
    const isLedInto = illustrates || kind === "item" || last?.text.endsWith(":");
    if (length > OPENING_LENGTH && !isLedInto) break;
    opening.push(...paragraph);
    for (const { text } of paragraph) length += text.length;
  }
  return opening;
}
