import { isApiError, notFound } from "../platform/errors.ts";
import type { Source } from "../runs/events.ts";
import type { Payer } from "./embed.ts";
import { LIMITS } from "./limits.ts";
import { baseObject } from "./object.ts";

export interface KnowledgeQuery {
  query: string;
  topK?: number | undefined;
  /** Whose usage and budget the query's embedding counts against. A run's `Scope` will do. */
  payer?: Payer;
}

/** The best passages of several bases of one workspace. */
export async function searchKnowledge(
  env: Env,
  workspaceId: string,
  baseIds: readonly string[],
  { query, topK = 5, payer = { userId: null, keyId: null } }: KnowledgeQuery,
): Promise<{ results: Source[]; notice?: string }> {
  if (query.trim() === "") return { results: [] };
  const request = { query: query.slice(0, LIMITS.queryLength), top_k: Math.max(1, Math.min(topK, LIMITS.topK)) };
  const found = await Promise.all(
    [...new Set(baseIds)].map((id) =>
      baseObject(env, id)
        .search(workspaceId, request, payer)
        .catch((error) => {
          throw isApiError(error) && error.kind === "not_found" ? notFound(`Knowledge base ${id}`) : error;
        }),
    ),
  );
  // Keyword scores mean the same in every base. Fused ones are only ranks, so then the bases take turns.
  const byScore = found.every(({ search_mode }) => search_mode === "bm25");
  const results = found
    .flatMap((base) => base.results.map((source, rank) => ({ source, turn: byScore ? 0 : rank })))
    .sort((a, b) => a.turn - b.turn || b.source.score - a.source.score)
    .slice(0, request.top_k)
    .map(({ source }) => source);
  const notice = found.find((base) => base.notice)?.notice;
  return { results, ...(notice && { notice }) };
}
