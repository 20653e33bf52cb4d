import { searchKnowledge } from "../../knowledge/search.ts";
import { OutboundError } from "../../outbound/fetch.ts";
import { isApiError, isStorageFault } from "../../platform/errors.ts";
import { logError } from "../../platform/log.ts";
import { runCode } from "../../sandbox/code.ts";
import { budgetCheck } from "../budget.ts";
import type { World } from "../engine/contract.ts";
import { outputsBefore } from "../engine/frame.ts";
import { NodeFailure } from "../failure.ts";
import { Filler } from "../graph/template.ts";
import { workflowTool } from "../tool.ts";
import { httpRequest } from "./http.ts";
import { aiAgent, intentClassifier } from "./models.ts";
import type { OuterRunner, Setting } from "./setting.ts";
import { tool } from "./tool.ts";

const code: OuterRunner<"code"> = async (node, { run, frame }) => {
  // Copying every earlier output into the sandbox is the main cost of a short function.
  const nodes = /\b(nodes|arguments)\b/.test(node.config.code) ? outputsBefore(frame, node) : {};
  const call = (): Promise<unknown> =>
    runCode(node.config.code, { inputs: frame.inputs, nodes }, run.signal).catch((error: Error) => {
      throw new NodeFailure(error.message);
    });
  return { output: await run.step("call", call) };
};

const search: OuterRunner<"search_knowledge"> = async ({ config }, { run, lookup }, { env, scope }) => {
  const request = { query: new Filler(lookup).text(config.query), topK: config.top_k, payer: scope };
  return {
    output: await run.step("call", () => searchKnowledge(env, scope.workspaceId, config.knowledge_base_ids, request)),
  };
};

/** The engine's way to models, knowledge, tools and the network. `rootId` is the run that tools count against. */
export function realWorld(
  base: Omit<Setting, "workflowTool" | "checkBudget">,
  rootId: string,
  load: World["load"],
): World {
  const checkBudget = budgetCheck(base.env, base.scope);
  return {
    load,
    call(node, attempt) {
      const scope = { ...base.scope, depth: attempt.frame.depth };
      const setting: Setting = {
        ...base,
        scope,
        checkBudget,
        workflowTool: (spec) => workflowTool(base.env, scope, spec, rootId),
      };
      switch (node.type) {
        case "ai_agent":
          return aiAgent(node, attempt, setting);
        case "intent_classifier":
          return intentClassifier(node, attempt, setting);
        case "search_knowledge":
          return search(node, attempt, setting);
        case "http_request":
          return httpRequest(node, attempt, setting);
        case "code":
          return code(node, attempt, setting);
        case "tool":
          return tool(node, attempt, setting);
      }
    },
    explain(error) {
      if (isApiError(error) || error instanceof OutboundError) return error.message;
      logError("node_failed", error, { execution_id: base.executionId });
      return isStorageFault(error) ? "Storage was temporarily unavailable." : "An internal error occurred.";
    },
  };
}
