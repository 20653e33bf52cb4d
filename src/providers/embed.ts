import { ApiError } from "../platform/errors.ts";
import { isRecord } from "../platform/json.ts";
import { type Connection, failureOf, invalidResponse } from "./connection.ts";
import { toApiError } from "./failures.ts";
import type { Terms } from "./prices.ts";
import { pause, retryDelay } from "./retry.ts";
import { textTokens } from "./tokens.ts";
import { reportedCost } from "./wires/chat-reader.ts";
import { count } from "./wires/draft.ts";
import { geminiPath } from "./wires/gemini.ts";
import { recordsIn } from "./wires/wire.ts";

/** Google and Workers AI take no more than 100 texts at once. */
const BATCH_SIZE = 96;

/** A text, or the token ids of one, which only OpenAI's own wire takes. */
export type EmbeddingInput = string | number[];

export interface Embeddings {
  vectors: Float32Array[];
  /** Estimated where the provider reports none. */
  tokens: number;
  costUsd: number | null;
}

export interface Embedder {
  /** One vector for each input, in order. Retries, and then throws an `ApiError` that is safe to show. */
  embed(inputs: EmbeddingInput[], signal?: AbortSignal, dimensions?: number): Promise<Embeddings>;
}

export function remoteEmbedder(connection: Connection, name: string, terms: Terms): Embedder {
  const google = connection.vendor === "google";

  async function embedBatch(inputs: EmbeddingInput[], signal?: AbortSignal, dimensions?: number): Promise<Embeddings> {
    const path = google ? geminiPath(name, "batchEmbedContents") : "/embeddings";
    const body = google ? geminiBody(name, inputs, dimensions) : { model: name, input: inputs, dimensions };
    const reply = await connection.json(path, { body, model: name, signal });
    const { embeddings, data, usage } = isRecord(reply) ? reply : {};
    const lists = google
      ? recordsIn(embeddings).map(({ values }) => values)
      : recordsIn(data)
          .sort((a, b) => count(a.index) - count(b.index))
          .map(({ embedding }) => embedding);
    const vectors = lists.filter(isVector).map((list) => Float32Array.from(list));
    if (vectors.length !== inputs.length || vectors.some(({ length }) => length !== vectors[0]?.length)) {
      throw invalidResponse(`it does not hold one vector for each of the ${inputs.length} inputs.`);
    }
    const billed = isRecord(usage) ? usage : {};
    const tokens = count(billed.prompt_tokens ?? billed.total_tokens) || estimate(inputs);
    return { vectors, tokens, costUsd: terms.cost({ input: tokens, output: 0 }, reportedCost(billed)) };
  }

  return {
    async embed(inputs, signal, dimensions) {
      const all: Embeddings = { vectors: [], tokens: 0, costUsd: 0 };
      for (let start = 0; start < inputs.length; start += BATCH_SIZE) {
        const slice = inputs.slice(start, start + BATCH_SIZE);
        const batch = await withRetries(() => embedBatch(slice, signal, dimensions), signal);
        all.vectors.push(...batch.vectors);
        all.tokens += batch.tokens;
        all.costUsd = all.costUsd === null || batch.costUsd === null ? null : all.costUsd + batch.costUsd;
      }
      return all;
    },
  };
}

async function withRetries<Result>(work: () => Promise<Result>, signal: AbortSignal | undefined): Promise<Result> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await work();
    } catch (error) {
      const failure = failureOf(error);
      const delayMs = retryDelay(failure, attempt);
      if (delayMs === null || !(await pause(delayMs, signal))) throw toApiError(failure);
    }
  }
}

function geminiBody(name: string, inputs: EmbeddingInput[], dimensions: number | undefined): object {
  if (inputs.some(Array.isArray)) throw new ApiError("invalid", `The model ${name} embeds text, not token ids.`);
  const model = `models/${name.replace(/^models\//, "")}`;
  return {
    requests: inputs.map((text) => ({ model, content: { parts: [{ text }] }, outputDimensionality: dimensions })),
  };
}

function isVector(value: unknown): value is number[] {
  return Array.isArray(value) && value.length > 0 && value.every(Number.isFinite);
}

function estimate(inputs: EmbeddingInput[]): number {
  return inputs.reduce((sum, input) => sum + (typeof input === "string" ? textTokens(input) : input.length), 0);
}
