import { stem } from "porter2";
import { STOP_WORDS } from "./stop-words.ts";

const CJK = "\\p{sc=Han}\\p{sc=Hiragana}\\p{sc=Katakana}\\p{sc=Hangul}ー";
const UNSPACED = "\\p{sc=Thai}\\p{sc=Lao}\\p{sc=Khmer}\\p{sc=Myanmar}";
const ASCII_WORD = /[A-Za-z0-9]+/g;
const WORD = new RegExp(`[${CJK}]+|[${UNSPACED}]+|[[\\p{L}\\p{N}\\p{M}]--[${CJK}${UNSPACED}]]+`, "gv");
const CJK_RUN = new RegExp(`[${CJK}]+`, "gu");
const STARTS_CJK = new RegExp(`^[${CJK}]`, "u");
const STARTS_UNSPACED = new RegExp(`^[${UNSPACED}]`, "u");
const NOT_ASCII = /[^\0-\x7f]/;
/** Latin, Greek and Cyrillic accents, Hebrew points and Arabic vowel signs. Other scripts' marks are letters. */
const ACCENTS = /[\u0300-\u036f]|[\u0591-\u05bd]|[\u064b-\u065f]|\u0640|\p{Default_Ignorable_Code_Point}/gu;
const CASE_BREAK = /(?<=[a-z]{2})(?=[A-Z][a-z])/;
/** Letters that Unicode does not take apart, and that people type without their stroke. */
const PLAIN: Record<string, string> = { ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ð: "d", ı: "i", ς: "σ" };

const LONGEST_TERM = 64;
const REMEMBERED_WORDS = 50_000;
const remembered = new Map<string, string[]>();
let segmenter: Intl.Segmenter | undefined;

/** What a text is indexed under, in order: its words folded and stemmed, and its CJK characters alone and in pairs. */
export function termsOf(text: string): string[] {
  const terms: string[] = [];
  for (const word of wordsOf(text)) {
    for (const term of remembered.get(word) ?? analyse(word)) terms.push(term);
  }
  return terms;
}

/** The terms that say what a question is about, in order. Empty when it has only stop words. */
export function keywordsOf(question: string): string[] {
  // Capitals tell "IT" from "it", unless the whole question is in capitals.
  const hasLowerCase = /\p{Ll}/u.test(question);
  return wordsOf(question).flatMap((word) => {
    if (STARTS_CJK.test(word)) return cjkKeywords(word);
    const isAcronym = hasLowerCase && word.length > 1 && word === word.toUpperCase() && !/^(AND|OR|NOT)$/.test(word);
    if (STOP_WORDS.has(word.toLowerCase()) && !isAcronym) return [];
    return analyse(word);
  });
}

/** The text with spaces between its CJK words, so that no term spans two of them. */
export function spaced(text: string): string {
  return text.replace(CJK_RUN, (run) => dictionaryWords(run).join(" "));
}

function wordsOf(text: string): string[] {
  if (!NOT_ASCII.test(text)) return text.match(ASCII_WORD) ?? [];
  return text.normalize("NFKD").replace(ACCENTS, "").normalize("NFC").match(WORD) ?? [];
}

function analyse(word: string): string[] {
  if (STARTS_CJK.test(word)) return charactersAndPairs(word);
  if (STARTS_UNSPACED.test(word)) return dictionaryWords(word);
  // A copy, because a slice would keep the whole text that it came from in memory.
  const short = Array.from(word).slice(0, LONGEST_TERM).join("");
  const parts = short.split(CASE_BREAK);
  const terms = (parts.length > 1 ? [short, ...parts] : parts).map(root);
  if (remembered.size >= REMEMBERED_WORDS) remembered.clear();
  remembered.set(short, terms);
  return terms;
}

function root(word: string): string {
  const plain = word.toLowerCase().replace(/[ßæœøłđðıς]/g, (letter) => PLAIN[letter] ?? letter);
  return /^[a-z]+$/.test(plain) ? stem(plain) : plain;
}

/** Pairs find a word wherever it stands, which a dictionary's cuts do not for names and new words. */
function charactersAndPairs(run: string): string[] {
  const characters = Array.from(run);
  return characters.flatMap((one, at) => (at + 1 < characters.length ? [one, one + characters[at + 1]] : [one]));
}

/** Pairs, but for those that span a stop word; and the characters that are words by themselves. */
function cjkKeywords(run: string): string[] {
  const stretches: string[][] = [[]];
  for (const word of dictionaryWords(run)) {
    if (STOP_WORDS.has(word)) stretches.push([]);
    else stretches.at(-1)?.push(word);
  }
  return stretches.flatMap((words) =>
    charactersAndPairs(words.join("")).filter((term) => Array.from(term).length > 1 || words.includes(term)),
  );
}

function dictionaryWords(run: string): string[] {
  segmenter ??= new Intl.Segmenter(undefined, { granularity: "word" });
  return Array.from(segmenter.segment(run), ({ segment }) => segment);
}
