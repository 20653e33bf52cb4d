import * as z from "zod";
import { inWorkspace } from "../http/access.ts";
import { route } from "../http/route.ts";
import { loadEmbedder } from "../providers/load.ts";
import { asModelNotFound, recordUsage, requireGateway } from "./direct.ts";
import { LIMITS } from "./limits.ts";
import { ModelName } from "./schemas.ts";

const Text = z.string().min(1);
const TokenIds = z.array(z.int().min(0)).min(1);

const EmbeddingsRequest = z.object({
  model: ModelName,
  input: z.union([
    Text,
    z.array(Text).min(1).max(LIMITS.embeddingInputs),
    TokenIds,
    z.array(TokenIds).min(1).max(LIMITS.embeddingInputs),
  ]),
  dimensions: z.int().min(1).nullish(),
  encoding_format: z.enum(["float", "base64"]).nullish(),
});

const Embeddings = z
  .object({
    object: z.literal("list"),
    model: z.string(),
    data: z.array(
      z.object({
        object: z.literal("embedding"),
        index: z.number(),
        embedding: z.union([z.array(z.number()), z.string()]),
      }),
    ),
    usage: z.object({ prompt_tokens: z.number(), total_tokens: z.number(), cost: z.number().optional() }),
  })
  .meta({ id: "Embeddings" });

export const embeddingsRoute = route({
  id: "createEmbeddings",
  method: "POST",
  path: "/v1/embeddings",
  summary: "Embed texts with one of the workspace's models",
  body: EmbeddingsRequest,
  maxBodyBytes: LIMITS.bodyBytes,
  access: inWorkspace("chats:run"),
  spends: true,
  response: Embeddings,
  async handle(call) {
    const { model, input, dimensions, encoding_format: encoding } = call.body;
    requireGateway(call.caller);
    const embedder = await loadEmbedder(call.env, call.workspace.id, model).catch(asModelNotFound);
    const inputs = typeof input === "string" || isTokenIds(input) ? [input] : input;
    const embedding = embedder.embed(inputs, undefined, dimensions ?? undefined).then((embeddings) => {
      recordUsage(call, model, { input: embeddings.tokens, output: 0 }, embeddings.costUsd);
      return embeddings;
    });
    // The provider charges for it even if the client leaves.
    call.waitUntil(embedding.catch(() => {}));
    const { vectors, tokens, costUsd } = await embedding;
    return {
      object: "list" as const,
      model,
      data: vectors.map((vector, index) => ({
        object: "embedding" as const,
        index,
        embedding: encoding === "base64" ? Buffer.from(vector.buffer).toString("base64") : Array.from(vector, shortest),
      })),
      usage: { prompt_tokens: tokens, total_tokens: tokens, cost: costUsd ?? undefined },
    };
  },
});

function isTokenIds(input: unknown[]): input is number[] {
  return typeof input[0] === "number";
}

/** Widened to a double, a 32-bit 0.1 would print as 0.10000000149011612. */
function shortest(value: number): number {
  const short = Number(value.toPrecision(7));
  return Math.fround(short) === value ? short : Number(value.toPrecision(9));
}
