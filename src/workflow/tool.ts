import * as z from "zod";
import type { Tool, ToolResult } from "../agent/tool.ts";
import type { ToolSpecOf } from "../agent/tool-spec.ts";
import { database } from "../platform/db.ts";
import { isApiError } from "../platform/errors.ts";
import type { Scope } from "../runs/scope.ts";
import { type Definition, loadDefinition } from "./definitions.ts";
import { deeper } from "./engine/engine.ts";
import { despiteResets, executionObject } from "./executions/object.ts";
import type { ExecutionResult, Values } from "./executions/schema.ts";
import { startExecution } from "./executions/start.ts";
import { NodeFailure } from "./failure.ts";
import { Variables, valuesSchema } from "./graph/variables.ts";
import { LIMITS } from "./limits.ts";

/** A workflow as a tool: its start node's variables are the parameters, and its outputs the result. */
export async function workflowTool(
  env: Env,
  scope: Scope,
  spec: ToolSpecOf<"workflow">,
  rootId?: string,
): Promise<Tool> {
  const definition = await loadDefinition(database(env), scope.workspaceId, spec.workflow_id);
  const variables = Variables.safeParse(definition.graph.nodes.find(({ type }) => type === "start")?.config.variables);
  const { $schema: _, ...parameters } = z.toJSONSchema(valuesSchema(variables.data ?? []), { io: "input" });
  return {
    name: spec.name ?? toolName(definition),
    description: spec.description || definition.description || `Runs the workflow '${definition.name}'.`,
    parameters,
    requiresApproval: spec.requires_approval,
    call: (inputs, signal) =>
      call(env, scope, definition, inputs, signal, rootId).catch((error: unknown) => {
        if (isApiError(error) || error instanceof NodeFailure) return { content: error.message, isError: true };
        throw new Error("The workflow could not be run just now.", { cause: error });
      }),
  };
}

/** Providers take only ASCII names. One that has none left falls back on the id. */
function toolName({ id, name }: Definition): string {
  const words = name.normalize("NFKD").match(/[A-Za-z0-9_-]+/g) ?? [`workflow_${id.slice(-12)}`];
  return words
    .join("_")
    .replace(/^(?=[\d-])/, "_")
    .slice(0, 64);
}

async function call(
  env: Env,
  scope: Scope,
  definition: Definition,
  inputs: Values,
  signal: AbortSignal,
  rootId: string | undefined,
): Promise<ToolResult> {
  const depth = deeper(scope.depth);
  if (rootId && !(await executionObject(env, rootId).admitChild())) {
    throw new NodeFailure(`The run passed its limit of ${LIMITS.childRuns} workflows started through tools.`);
  }
  const id = await startExecution(env, { definition, inputs, rootId, source: "tool", scope: { ...scope, depth } });
  const cancel = (): void =>
    void executionObject(env, id)
      .cancel()
      .catch(() => {});
  if (signal.aborted) cancel();
  signal.addEventListener("abort", cancel);
  try {
    return toResult(await despiteResets(env, id, (execution) => execution.result(true)));
  } finally {
    signal.removeEventListener("abort", cancel);
  }
}

function toResult({ status, outputs, error, execution_id }: ExecutionResult): ToolResult {
  if (status === "completed") return { content: JSON.stringify(outputs) };
  if (status === "waiting") {
    const note = "The workflow is waiting for a person or a time, and will go on by itself. Do not call it again.";
    return { content: JSON.stringify({ status, execution_id, note }) };
  }
  return { content: error ?? "The workflow was cancelled.", isError: true };
}
