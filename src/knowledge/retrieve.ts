import { ApiError, isApiError } from "../platform/errors.ts";
import { brokenRule } from "../platform/validation.ts";
import { embed, type Host, type Payer } from "./embed.ts";
import type { SearchRequest, SearchResults } from "./schemas.ts";
import { passagesById } from "./store/chunks.ts";
import type { Documents } from "./store/documents.ts";
import { visibleChunks } from "./store/filters.ts";
import { searchKeywords } from "./store/keywords.ts";
import type { Hit } from "./store/schema.ts";
import { searchVectors } from "./store/vectors.ts";
import type { BaseSettings } from "./tables.ts";

/** Someone is waiting, and in hybrid mode keywords can answer without the provider. */
const EMBEDDING_WAIT_MS = { hybrid: 5_000, vector: 20_000 };
/** Reciprocal rank fusion's usual constant, and how far down each list it looks. */
const FUSION_K = 60;
const FUSION_DEPTH = 30;

/** One search of one base, inside its object. */
export async function retrieve(
  host: Host,
  base: BaseSettings,
  documents: Documents,
  request: SearchRequest,
  payer: Payer,
): Promise<SearchResults> {
  const { query, top_k, filters } = request;
  const model = base.embeddingModel;
  let mode = request.search_mode ?? (model ? "hybrid" : "bm25");
  let vector: Float32Array | undefined;
  let notice: string | undefined;
  if (mode !== "bm25") {
    try {
      vector = await embedQuery(host, base, payer, query, EMBEDDING_WAIT_MS[mode]);
    } catch (error) {
      if (mode === "vector" || !isApiError(error)) throw error;
      mode = "bm25";
      notice = `Searched by keyword (BM25) only, as the query could not be embedded. ${error.message}`;
    }
  }

  // Nothing below awaits, so a search sees each document wholly before or wholly after a change.
  const { sql } = host.storage;
  const visible = visibleChunks(sql, filters);
  const depth = mode === "hybrid" ? Math.max(FUSION_DEPTH, top_k) : top_k;
  const byKeyword = mode === "vector" ? [] : searchKeywords(sql, documents.totals(), query, visible, depth);
  const byVector = model && vector ? searchVectors(sql, model, vector, visible.tester(), depth) : [];
  const hits = mode === "hybrid" ? fuse([byKeyword, byVector]).slice(0, top_k) : [...byKeyword, ...byVector];
  const passages = passagesById(
    sql,
    base.id,
    hits.map(({ id }) => id),
  );
  const results = hits.flatMap(({ id, score }) => {
    const passage = passages.get(id);
    return passage ? [{ chunk_id: passage.chunk_id, content: passage.content, score, metadata: passage.metadata }] : [];
  });
  return { results, search_mode: mode, ...(notice && { notice }) };
}

async function embedQuery(
  host: Host,
  base: BaseSettings,
  payer: Payer,
  query: string,
  waitMs: number,
): Promise<Float32Array | undefined> {
  if (!base.embeddingModel) {
    throw brokenRule({ path: ["search_mode"], message: "needs a knowledge base that has an embedding_model" });
  }
  const deadline = new AbortController();
  const timer = setTimeout(() => deadline.abort(), waitMs);
  try {
    return (await embed(host, base, base.embeddingModel, payer, [query], deadline.signal))[0];
  } catch (error) {
    if (!deadline.signal.aborted) throw error;
    throw new ApiError("timeout", `The embedding provider did not answer within ${waitMs / 1000} s.`);
  } finally {
    clearTimeout(timer);
  }
}

/** Scaled so that first place in every list scores 1. */
function fuse(lists: Hit[][]): Hit[] {
  const scores = new Map<number, number>();
  for (const list of lists) {
    for (const [rank, { id }] of list.entries()) {
      scores.set(id, (scores.get(id) ?? 0) + (FUSION_K + 1) / (FUSION_K + 1 + rank) / lists.length);
    }
  }
  return Array.from(scores, ([id, score]) => ({ id, score })).sort((a, b) => b.score - a.score);
}
