import { keywordsOf, termsOf } from "../../language/terms.ts";
import type { Source } from "../../runs/events.ts";
import { type Excerpt, excerptsOf } from "./excerpts.ts";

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

/** Words that frame a question, and that its answer need not repeat: "how long does it take", "tell me". */
const FRAMING = new Set(
  termsOf(`tell explain describe show give say know want need like get take make use work happen mean find go put see
    long often far big large old way kind thing possible able allowed available exist come called look help set
    document file text summary summarize summarise overview`),
);
const FRAMING_WEIGHT = 0.25;
const WANTS_NUMBER =
  /\bhow (many|much|long|often|old|big|large|far|fast)\b|^when\b|\bwhat (time|year|date|port)\b|\b(limit|maximum|price|cost)\b/i;
const HAS_NUMBER = /\d|\b(two|three|four|five|six|seven|eight|nine|ten|twelve|twenty|thirty|hundred)\b/i;
const WANTS_STEPS = /\bhow (do|can|to|should|would)\b|\b(example|command|steps)\b/i;
const LEANS_BACK = /^(it|its|they|their|this|that|these|those|he|she|his|her|then|otherwise|but|however)\b/i;

/** How much a term counts when it is not in the excerpt itself, but in its heading, its paragraph or its passage. */
const IN_HEADING = 0.8;
const IN_PARAGRAPH = 0.5;
const IN_PASSAGE = 0.3;
const ANSWERS = 0.55;
const COMES_CLOSE = 0.25;
/** A further quote must score this share of the best. */
const RUNNER_UP = 0.85;
const MOST_QUOTES = 3;
const QUOTE_LENGTH = 700;

/** Picks the excerpts of the passages that answer the question. */
export function choose(question: string, passages: Source[]): Choice {
  const excerpts = passages.flatMap(excerptsOf);
  const terms = [...new Set(keywordsOf(question))];
  const ranked = rank(question, terms, passages, excerpts);
  const [best] = ranked;
  if (!best || best.coverage < COMES_CLOSE) return { quotes: [], answers: false };

  const answers = best.coverage >= ANSWERS;
  const quotes: Excerpt[][] = [];
  const quoted = new Set<string>();
  for (const { at, excerpt, score, coverage } of ranked) {
    if (quotes.length === (answers ? MOST_QUOTES : 1) || score < best.score * RUNNER_UP) break;
    if (quoted.has(excerpt.text) || coverage < best.coverage * RUNNER_UP) continue;
    const quote = widen(excerpts, at, quotes.length === 0 && WANTS_STEPS.test(question));
    quotes.push(quote.filter(({ text }) => !quoted.has(text)));
    for (const { text } of quote) quoted.add(text);
  }
  return { quotes, answers };
}

function rank(question: string, terms: string[], passages: Source[], excerpts: Excerpt[]): Scored[] {
  const own = excerpts.map(({ text }) => new Set(termsOf(text)));
  const headings = passages.map(
    ({ metadata }) => new Set(termsOf(`${metadata.filename} ${metadata.section ?? metadata.heading ?? ""}`)),
  );
  const wanted = terms.map((term) => {
    const holders = excerpts.filter((_, at) => own[at]?.has(term));
    // Rare terms decide. The passages were fetched for these very terms, so a common one still counts for half.
    const rarity = 0.5 + 0.5 / Math.sqrt(Math.max(1, holders.length));
    return { term, holders, weight: FRAMING.has(term) ? rarity * FRAMING_WEIGHT : rarity };
  });
  const total = wanted.reduce((sum, { weight }) => sum + weight, 0) || 1;
  const wantsNumber = WANTS_NUMBER.test(question);
  const wantsSteps = WANTS_STEPS.test(question);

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
    const leansBack = before.paragraph === centre.paragraph && LEANS_BACK.test(centre.text);
    if (leansBack || centre.kind === "code") quote.unshift(before);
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
  if (wantsSteps && example && !quote.some(({ kind }) => kind === "code")) quote.push(example);
  return quote;
}
