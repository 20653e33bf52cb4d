import { addSpend } from "../access/spend.ts";
import { TurnFailure } from "../agent/failure.ts";
import type { Surroundings } from "../agent/setup.ts";
import type { ToolSpec } from "../agent/tool-spec.ts";
import { searchKnowledge } from "../knowledge/search.ts";
import { isApiError } from "../platform/errors.ts";
import { logError } from "../platform/log.ts";
import { loadModels } from "../providers/load.ts";
import type { ErrorCode, Source } from "../runs/events.ts";
import { resolveTools } from "../tools/resolve.ts";
import { recordModelUsage } from "../usage/record.ts";
import { announceApproval } from "./approvers.ts";
import type { TurnInput } from "./input.ts";

const SEARCH: ToolSpec = { type: "builtin", name: "search_knowledge" };

export function workspaceSurroundings(input: TurnInput): Surroundings {
  const { env, run, scope, waitUntil, config, workflowTool, nodeId, link } = input;
  const { workspaceId, applicationId, userId, keyId } = scope;

  async function search(query: string): Promise<Source[]> {
    const searching = searchKnowledge(env, workspaceId, config.knowledge_base_ids, {
      query,
      topK: config.top_k,
      payer: scope,
    });
    return (await orFailure("tool_error", searching)).results;
  }

  return {
    search,
    models() {
      const names = [config.model, ...config.fallback_models];
      return orFailure("provider_error", loadModels(env, workspaceId, names, config.provider_key_id));
    },
    tools(onUnavailable) {
      const listed = config.tools.some((tool) => tool.type === "builtin" && tool.name === "search_knowledge");
      const hasKnowledge = config.knowledge_base_ids.length > 0;
      const specs = hasKnowledge && !listed ? [...config.tools, SEARCH] : config.tools;
      const sources = { workflowTool, search: hasKnowledge ? search : undefined, onUnavailable, signal: run.signal };
      return resolveTools(env, scope, specs, sources);
    },
    recordUsage(usage) {
      recordModelUsage(env, waitUntil, { workspaceId, applicationId, userId, keyId, ...usage });
      if (!scope.metered || !usage.costUsd) return;
      const charge = addSpend(env, `app:${applicationId}`, usage.costUsd);
      waitUntil(charge.catch((error: unknown) => logError("spend_lost", error, { application_id: applicationId })));
    },
    announceApproval: (key, toolName) =>
      announceApproval(env, scope, { key: `${run.id}/${nodeId}/${key}`, toolName, link }),
  };
}

/** What the workspace refuses, such as a model or a base that has since been deleted, ends the turn by name. */
async function orFailure<Result>(code: ErrorCode, work: Promise<Result>): Promise<Result> {
  try {
    return await work;
  } catch (error) {
    throw isApiError(error) ? new TurnFailure(code, error.message) : error;
  }
}
