import type { Caller } from "../access/caller.ts";
import type { InWorkspace } from "../http/access.ts";
import type { Call } from "../http/route.ts";
import { ApiError, isApiError } from "../platform/errors.ts";
import { recordModelUsage } from "../usage/record.ts";

// What chat completions and embeddings share when a client calls a model directly.

export function requireGateway(caller: Caller): void {
  if (caller.applicationIds === null) return;
  throw new ApiError("forbidden", "This API key is bound to applications, so its model must be app/<id or name>.");
}

/** OpenAI answers 404 for a model that is not there. */
export function modelNotFound(message: string): ApiError {
  return new ApiError("not_found", message, { code: "model_not_found", issues: [{ path: ["model"], message }] });
}

export function asModelNotFound(error: unknown): never {
  throw isApiError(error) && error.details.code === "model_not_found" ? modelNotFound(error.message) : error;
}

export function recordUsage(
  { env, waitUntil, workspace, caller }: Call & InWorkspace,
  model: string,
  tokens: { input: number; output: number },
  costUsd: number | null,
): void {
  recordModelUsage(env, waitUntil, {
    workspaceId: workspace.id,
    applicationId: null,
    userId: caller.userId,
    keyId: caller.keyId,
    model,
    inputTokens: tokens.input,
    outputTokens: tokens.output,
    costUsd,
  });
}
