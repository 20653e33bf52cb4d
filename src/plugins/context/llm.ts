import { waitUntil } from "cloudflare:workers";
import * as z from "zod";
import { addSpend } from "../../access/spend.ts";
import { ApiError } from "../../platform/errors.ts";
import { loadModels } from "../../providers/load.ts";
import type { ChatMessage } from "../../providers/model.ts";
import { callModels } from "../../providers/retry.ts";
import type { Scope } from "../../runs/scope.ts";
import { recordModelUsage } from "../../usage/record.ts";

export const LlmRequest = z
  .object({
    prompt: z.string().optional(),
    system: z.string().optional(),
    messages: z.array(z.object({ role: z.enum(["system", "user", "assistant"]), content: z.string() })).default([]),
    model: z.string().optional(),
    temperature: z.number().min(0).max(2).optional(),
    max_tokens: z.number().int().min(1).optional(),
  })
  .refine(({ prompt, messages }) => prompt || messages.length > 0, { path: ["prompt"], message: "is required" });

export interface LlmResult {
  text: string;
  model: string;
  usage: { prompt_tokens: number; completion_tokens: number };
  cost_usd: number | null;
}

/** `ctx.llm`: one reply, paid for by whoever started the run. */
export async function askModel(
  env: Env,
  scope: Scope,
  permitted: true | string[],
  request: z.infer<typeof LlmRequest>,
  signal: AbortSignal,
): Promise<LlmResult> {
  const name = request.model ?? (permitted === true ? undefined : permitted[0]);
  if (name === undefined) throw new ApiError("invalid", "Name a model: the plugin's llm permission lists none.");
  if (permitted !== true && !permitted.includes(name)) {
    throw new ApiError("forbidden", `The plugin's llm permission does not list the model ${name}.`);
  }
  const messages: ChatMessage[] = [
    ...(request.system ? [{ role: "system" as const, content: request.system }] : []),
    ...request.messages,
    ...(request.prompt ? [{ role: "user" as const, content: request.prompt }] : []),
  ];
  const models = await loadModels(env, scope.workspaceId, [name]);
  const { temperature, max_tokens: maxTokens } = request;
  const reply = await callModels(models, { messages, temperature, maxTokens }, { signal });
  const { input = 0, output = 0 } = reply.usage ?? {};
  const { workspaceId, applicationId, userId, keyId } = scope;
  const usage = { model: name, inputTokens: input, outputTokens: output, costUsd: reply.costUsd };
  recordModelUsage(env, waitUntil, { workspaceId, applicationId, userId, keyId, ...usage });
  if (scope.metered) await addSpend(env, `app:${applicationId}`, reply.costUsd ?? 0);
  if (reply.failure) throw new ApiError("upstream", reply.failure.message);
  return {
    text: reply.text,
    model: name,
    usage: { prompt_tokens: input, completion_tokens: output },
    cost_usd: reply.costUsd,
  };
}
