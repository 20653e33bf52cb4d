import type { Actor } from "../access/caller.ts";
import { loadEmbedder } from "../providers/load.ts";
import { recordModelUsage } from "../usage/record.ts";
import type { BaseSettings } from "./tables.ts";

/** What the parts of one base's object share. */
export interface Host {
  env: Env;
  storage: DurableObjectStorage;
  waitUntil(work: Promise<unknown>): void;
}

/** Who pays for an embedding. */
export interface Payer extends Actor {
  applicationId?: string | null;
}

/** Embeds texts with the base's model, and records what that cost. */
export async function embed(
  { env, waitUntil }: Host,
  { workspaceId }: BaseSettings,
  model: string,
  { userId, keyId, applicationId = null }: Payer,
  texts: string[],
  signal: AbortSignal,
): Promise<Float32Array[]> {
  const embedder = await loadEmbedder(env, workspaceId, model);
  const { vectors, tokens, costUsd } = await embedder.embed(texts, signal);
  const usage = { model, inputTokens: tokens, outputTokens: 0, costUsd };
  recordModelUsage(env, waitUntil, { workspaceId, applicationId, userId, keyId, ...usage });
  return vectors;
}
