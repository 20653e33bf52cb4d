/**
 * BM25 over a chunk's title and body, with the term proximity of Metzler and Croft's sequential dependence model.
 * Every constant is the usual published default; none was fitted to a collection.
 */
const K1 = 1.2;
const B = 0.75;
const SINGLE_WEIGHT = 0.85;
const ADJACENT_WEIGHT = 0.1;
const NEARBY_WEIGHT = 0.05;
const NEARBY = 8;

export interface Collection {
  chunks: number;
  averageLength: number;
  /** How many chunks hold each term of the query. */
  frequencies: ReadonlyMap<string, number>;
}

/** Scores chunks for the terms of a query, in its order: from 0 up to the 1 that no chunk quite reaches. */
export function relevance(query: string[], collection: Collection): (title: string[], body: string[]) => number {
  const weights = new Map(query.map((term) => [term, rarity(term, collection)]));
  const weightOf = (term: string): number => weights.get(term) ?? 0;
  const pairs = query.slice(1).flatMap((second, at) => {
    const first = query[at] ?? second;
    // A pair is at least as rare as its rarer term.
    return first === second ? [] : [{ first, second, weight: Math.max(weightOf(first), weightOf(second)) }];
  });
  const ceiling =
    SINGLE_WEIGHT * query.reduce((sum, term) => sum + weightOf(term), 0) +
    (ADJACENT_WEIGHT + NEARBY_WEIGHT) * pairs.reduce((sum, { weight }) => sum + weight, 0);

  return (title, body) => {
    const [inTitle, inBody] = [placesOf(title, weights), placesOf(body, weights)];
    const lengthNorm = 1 - B + (B * body.length) / collection.averageLength;
    const saturate = (count: (places: Map<string, number[]>) => number): number => {
      const frequency = Math.min(1, count(inTitle)) + count(inBody) / lengthNorm;
      return frequency / (frequency + K1);
    };
    let score = 0;
    for (const term of query) {
      score += SINGLE_WEIGHT * weightOf(term) * saturate((places) => places.get(term)?.length ?? 0);
    }
    for (const { first, second, weight } of pairs) {
      const within = (from: number, to: number): number =>
        saturate((places) => countWithin(places.get(first), places.get(second), from, to));
      score += weight * (ADJACENT_WEIGHT * within(1, 2) + NEARBY_WEIGHT * within(1 - NEARBY, NEARBY - 1));
    }
    return score / ceiling;
  };
}

/** Unlike FTS5's own weight, this stays above zero for a term that most chunks hold, as in a base of one page. */
function rarity(term: string, { chunks, frequencies }: Collection): number {
  const holders = Math.min(chunks, frequencies.get(term) ?? 0);
  return Math.log(1 + (chunks - holders + 0.5) / (holders + 0.5));
}

function placesOf(terms: string[], wanted: ReadonlyMap<string, unknown>): Map<string, number[]> {
  const places = new Map<string, number[]>();
  for (const [at, term] of terms.entries()) {
    if (wanted.has(term) && !places.get(term)?.push(at)) places.set(term, [at]);
  }
  return places;
}

/** How many of `firsts` have one of `seconds` between `from` and `to` places on. Both lists ascend. */
function countWithin(firsts: number[] = [], seconds: number[] = [], from: number, to: number): number {
  let next = 0;
  return firsts.filter((place) => {
    while ((seconds[next] ?? Infinity) < place + from) next++;
    return (seconds[next] ?? Infinity) <= place + to;
  }).length;
}
