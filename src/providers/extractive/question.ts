import { keywordsOf, spaced, termsOf } from "../../language/terms.ts";

export interface Question {
  /** Empty for a greeting, or a question that names no subject. */
  terms: string[];
  /** Those of its terms that only frame it, and that its answer need not repeat: "how long does it take", "tell me". */
  framing: Set<string>;
  /** Those that are written as names. */
  names: string[];
  wantsNumber: boolean;
  wantsSteps: boolean;
}

const FRAMING = new Set(
  termsOf(`tell explain describe show give say know want need like get take make use work happen mean find go put see
    long often far big large old way kind thing possible able allowed available exist come called look help set
    support enable hold summary summarize summarise overview`),
);
/** These frame "what does the document say", but are the subject of "how do I delete a document". */
const SOURCES = new Set(termsOf("document file text"));
const GREETING = /^\W*(hi|hello|hey|thanks|thank you|good (morning|afternoon|evening))\b( there\b)?/i;
const NAME = /(?<=[\p{Ll},] )\p{Lu}[\p{L}\p{N}]+/gu;
const WANTS_NUMBER =
  /\bhow (many|much|long|often|old|big|large|far|fast)\b|^when\b|\bwhat (time|year|date|port)\b|\b(limit|maximum|price|cost)\b/i;
const WANTS_STEPS = /\bhow (do|can|to|should|would)\b|\b(example|command|steps)\b/i;

export function readQuestion(message: string): Question {
  const text = message.replace(GREETING, "").replace(/^[\s,.!]+/, "");
  const terms = [...new Set(keywordsOf(spaced(text)))];
  const wantsSteps = WANTS_STEPS.test(text);
  return {
    terms,
    framing: new Set(terms.filter((term) => FRAMING.has(term) || (!wantsSteps && SOURCES.has(term)))),
    names: keywordsOf(text.match(NAME)?.join(" ") ?? ""),
    wantsNumber: WANTS_NUMBER.test(text),
    wantsSteps,
  };
}
