import { keywordsOf, termsOf } from "../../language/terms.ts";
import type { Source } from "../../runs/events.ts";
import { type Excerpt, excerptsOf } from "./excerpts.ts";
import type { Question } from "./question.ts";
import { sectionAbout } from "./section.ts";

export interface Choice {
  /** Runs of neighbouring excerpts, the best first. Empty when nothing comes close. */
  quotes: Excerpt[][];
  /** False when the best quote leaves too much of the question untouched to be called an answer. */
  answers: boolean;
}

interface Scored {
  at: number;
  excerpt: Excerpt;
  /** The share of the question, by weight, that the excerpt and its surroundings speak of. */
  coverage: number;
  score: number;
}

const FRAMING_WEIGHT = 0.25;
const HAS_NUMBER = /\d|\b(two|three|four|five|six|seven|eight|nine|ten|twelve|twenty|thirty|hundred)\b/i;
const LEANS_BACK = /^(it|its|they|their|this|that|these|those|he|she|his|her|then|otherwise|but|however)\b/i;

/** How much a term counts when it is not in the excerpt itself, but in its heading, its paragraph or its passage. */
const IN_HEADING = 0.8;
const IN_PARAGRAPH = 0.5;
const IN_PASSAGE = 0.3;
const ANSWERS = 0.55;
const COMES_CLOSE = 0.35;
/** A further quote must score this share of the best. */
const RUNNER_UP = 0.85;
const SHORT_QUESTION = 3;
const MOST_QUOTES = 3;
const QUOTE_LENGTH = 700;
/** Sentences quoted before a piece of code. */
const LEAD_IN = 3;

/** Picks the excerpts of the passages that answer the question. */
export function choose(question: Question, passages: Source[]): Choice {
  const excerpts = passages.flatMap(excerptsOf);
  const section = sectionAbout(question, passages, excerpts);
  if (section) return { quotes: [section], answers: true };
  const ranked = rank(question, passages, excerpts);
  const [best] = ranked;
  if (!best || best.coverage < COMES_CLOSE) return { quotes: [], answers: false };

  const doubts = [namesAStranger, isByChance, missesTheSubject];
  const answers = best.coverage >= ANSWERS && !doubts.some((doubt) => doubt(question, passages, best.excerpt));
  const quoted = new Map<string, Excerpt>();
  let count = 0;
  for (const { at, excerpt, score, coverage } of ranked) {
    if (count === (answers ? MOST_QUOTES : 1) || score < best.score * RUNNER_UP) break;
    if (quoted.has(excerpt.text) || coverage < best.coverage * RUNNER_UP) continue;
    if (count > 0 && excerpt.kind === "code") continue;
    for (const part of widen(excerpts, at, count++ === 0 && question.wantsSteps)) {
      if (!quoted.has(part.text)) quoted.set(part.text, part);
    }
  }
  const byPassage = Map.groupBy(quoted.values(), ({ passage }) => passage);
  return { quotes: [...byPassage.values()].flatMap((parts) => runsOf(parts, excerpts)), answers };
}

/** Whether the question names someone or something that no passage does. */
function namesAStranger({ names }: Question, passages: Source[]): boolean {
  const known = new Set(passages.flatMap((passage) => termsOf(`${titleOf(passage)} ${passage.content}`)));
  return names.length > 0 && !names.some((name) => known.has(name));
}

/** Whether a task's words only stand far apart, in a section about something else. */
function isByChance({ terms, wantsSteps }: Question, passages: Source[], { text, passage }: Excerpt): boolean {
  const source = passages[passage];
  if (!wantsSteps || terms.length < 2 || !source?.metadata.heading) return false;
  // A file's name is no evidence here: every sentence in it would share that word.
  const [headed, said] = [termsOf(source.metadata.heading), keywordsOf(text)];
  const asked = said.map((term) => terms.includes(term));
  const named = terms.filter((term) => headed.includes(term));
  if (named.length > 1) return false;
  const together = asked.some((is, at) => is && [1, 2].some((on) => asked[at + on] && said[at + on] !== said[at]));
  return !together && !(named.length > 0 && terms.every((term) => said.includes(term)));
}

/** Every word of a short question matters, so a passage that lacks one which heads another is about something else. */
function missesTheSubject({ terms, framing }: Question, passages: Source[], { passage }: Excerpt): boolean {
  const source = passages[passage];
  if (!source || terms.length > SHORT_QUESTION) return false;
  const known = termsOf(`${titleOf(source)} ${source.content}`);
  const headed = passages.flatMap(({ metadata }) => termsOf(metadata.heading ?? ""));
  return terms.some((term) => !framing.has(term) && !known.includes(term) && headed.includes(term));
}

function titleOf({ metadata }: Source): string {
  return `${metadata.filename} ${metadata.section ?? metadata.heading ?? ""}`;
}

/** The parts in the order that they were written, with neighbours joined. */
function runsOf(parts: Excerpt[], excerpts: Excerpt[]): Excerpt[][] {
  const runs: Excerpt[][] = [];
  for (const [at, excerpt] of excerpts.entries()) {
    if (!parts.includes(excerpt)) continue;
    const run = runs.at(-1);
    if (run && run.at(-1) === excerpts[at - 1]) run.push(excerpt);
    else runs.push([excerpt]);
  }
  return runs;
}

function rank(
  { terms, framing, wantsNumber, wantsSteps }: Question,
  passages: Source[],
  excerpts: Excerpt[],
): Scored[] {
  const own = excerpts.map(({ text }) => new Set(termsOf(text)));
  const headings = passages.map((passage) => new Set(termsOf(titleOf(passage))));
  const wanted = terms.map((term) => {
    const holders = excerpts.filter((_, at) => own[at]?.has(term));
    // Rare terms decide. The passages were fetched for these very terms, so a common one still counts for half.
    const rarity = 0.5 + 0.5 / Math.sqrt(Math.max(1, holders.length));
    return { term, holders, weight: framing.has(term) ? rarity * FRAMING_WEIGHT : rarity };
  });
  const total = wanted.reduce((sum, { weight }) => sum + weight, 0) || 1;

  const scored = excerpts.map((excerpt, at): Scored => {
    let coverage = 0;
    let named = 0;
    for (const { term, holders, weight } of wanted) {
      const inHeading = headings[excerpt.passage]?.has(term) ?? false;
      coverage += (weight / total) * (own[at]?.has(term) ? 1 : inHeading ? IN_HEADING : nearness(excerpt, holders));
      if (inHeading) named += weight / total;
    }
    let score = coverage + 0.15 * named - 0.03 * excerpt.passage - 0.05 * Math.min(1, excerpt.text.length / 500);
    if (wantsNumber && HAS_NUMBER.test(excerpt.text)) score += 0.12;
    if (excerpt.kind === "code" && !wantsSteps) score -= 0.15;
    if (wantsSteps && (excerpt.kind === "code" || excerpts[at + 1]?.kind === "code")) score += 0.08;
    return { at, excerpt, coverage, score };
  });
  return scored.sort((a, b) => b.score - a.score);
}

function nearness({ passage, paragraph, kind }: Excerpt, holders: Excerpt[]): number {
  // One row of a table says nothing about another.
  const near = holders.filter((holder) => holder.passage === passage && (kind !== "row" || holder.kind !== "row"));
  if (near.length === 0) return 0;
  return near.some((holder) => holder.paragraph === paragraph) ? IN_PARAGRAPH : IN_PASSAGE;
}

/** Adds what an excerpt needs to be understood: what its "it" refers to, and what it leads into. */
function widen(excerpts: Excerpt[], at: number, wantsSteps: boolean): Excerpt[] {
  const centre = excerpts[at];
  if (!centre) return [];
  const quote = [centre];
  const before = excerpts[at - 1];
  if (before?.passage === centre.passage && before.kind === "sentence") {
    if (centre.kind === "code") quote.unshift(...paragraphOf(before, excerpts).slice(-LEAD_IN));
    else if (before.paragraph === centre.paragraph && LEANS_BACK.test(centre.text)) quote.unshift(before);
  }
  const rest = excerpts.slice(at + 1).filter(({ passage }) => passage === centre.passage);
  let length = centre.text.length;
  let listing = false;
  for (const next of rest) {
    const last = quote.at(-1) ?? centre;
    const introduces = /[:?：？]\**$/.test(last.text);
    const sameParagraph = next.paragraph === last.paragraph;
    const goesOn = sameParagraph && (listing || (next.kind === "sentence" && LEANS_BACK.test(next.text)));
    if (length > QUOTE_LENGTH || !(introduces || goesOn)) break;
    listing ||= next.kind === "item" || next.kind === "row";
    length += next.text.length;
    quote.push(next);
  }
  const example = rest.find(({ kind, paragraph }) => kind === "code" && paragraph === centre.paragraph + 1);
  // The whole paragraph, since the example belongs to all of it.
  return wantsSteps && example ? [...quote, ...paragraphOf(centre, excerpts), example] : quote;
}

function paragraphOf({ passage, paragraph }: Excerpt, excerpts: Excerpt[]): Excerpt[] {
  return excerpts.filter((other) => other.passage === passage && other.paragraph === paragraph);
}
