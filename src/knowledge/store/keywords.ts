import { keywordsOf, termsOf } from "../../language/terms.ts";
import { LIMITS } from "../limits.ts";
import { passagesById, titleOf } from "./chunks.ts";
import type { Totals } from "./documents.ts";
import type { Visible } from "./filters.ts";
import { relevance } from "./relevance.ts";
import type { Hit } from "./schema.ts";

const FEWEST_CANDIDATES = 50;
/** FTS5 scores every match, so past this many the commonest terms only rank what the rarer ones found. */
const MATCH_BUDGET = 10_000;
const FEWEST_MATCHES = 1_000;

/** FTS5 picks candidates by BM25; `relevance` then puts them in order. */
export function searchKeywords(sql: SqlStorage, totals: Totals, text: string, visible: Visible, limit: number): Hit[] {
  const query = queryTerms(text);
  const frequencies = new Map<string, number>();
  for (const term of new Set(query)) {
    const counted = sql.exec<{ n: number }>("select count(*) as n from keywords where keywords match ?", anyOf([term]));
    frequencies.set(term, counted.one().n);
  }
  const depth = Math.max(FEWEST_CANDIDATES, 2 * limit);
  const { text: condition, values } = visible.where("rowid");
  const best = `select rowid from keywords where keywords match ? and ${condition} order by bm25(keywords) limit ${depth}`;
  const ids = expressions(frequencies, visible.filtered ? Infinity : MATCH_BUDGET).flatMap((expression) =>
    Array.from(sql.exec<{ rowid: number }>(best, expression, ...values), ({ rowid }) => rowid),
  );

  const averageLength = totals.terms / totals.chunks || 1;
  const scoreOf = relevance(query, { chunks: totals.chunks, averageLength, frequencies });
  const hits = Array.from(passagesById(sql, "", ids), ([id, { content, metadata }]): Hit => {
    const section = typeof metadata.section === "string" ? metadata.section : undefined;
    return { id, score: scoreOf(termsOf(titleOf(metadata.filename, section)), termsOf(content)) };
  });
  return hits.sort((a, b) => b.score - a.score || a.id - b.id).slice(0, limit);
}

function queryTerms(text: string): string[] {
  const keywords = keywordsOf(text);
  const terms = keywords.length > 0 ? keywords : termsOf(text);
  const kept = new Set([...new Set(terms)].slice(0, LIMITS.queryTerms));
  return terms.filter((term) => kept.has(term));
}

/** The full-text queries whose best matches are the candidates. */
function expressions(frequencies: Map<string, number>, budget: number): string[] {
  const rare: string[] = [];
  const common: string[] = [];
  let matches = 0;
  for (const [term, count] of [...frequencies].sort((a, b) => a[1] - b[1])) {
    if (count === 0) continue;
    (matches < FEWEST_MATCHES || matches + count <= budget ? rare : common).push(term);
    matches += count;
  }
  if (rare.length === 0) return [];
  if (common.length === 0) return [anyOf(rare)];
  return [`${anyOf(rare)} AND ${anyOf(common)}`, `${anyOf(rare)} NOT ${anyOf(common)}`];
}

/** A term is only ever letters and digits, so in quotes it cannot be an operator. */
function anyOf(terms: string[]): string {
  return `(${terms.map((term) => `"${term}"`).join(" OR ")})`;
}
