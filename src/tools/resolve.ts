import type { Tool } from "../agent/tool.ts";
import type { ToolSpec, ToolSpecOf } from "../agent/tool-spec.ts";
import { isStorageFault, messageOf } from "../platform/errors.ts";
import { pluginTools } from "../plugins/tool.ts";
import type { Source } from "../runs/events.ts";
import type { Scope } from "../runs/scope.ts";
import { calculator } from "./calculator.ts";
import { currentTime } from "./current-time.ts";
import { httpTool } from "./http.ts";
import { knowledgeTool } from "./knowledge.ts";
import { LIMITS } from "./limits.ts";
import { mcpTools } from "./mcp.ts";

const NAME_LENGTH = 64;

export interface ToolSources {
  /** Passed in, because workflows are built on tools. */
  workflowTool(spec: ToolSpecOf<"workflow">): Promise<Tool>;
  /** What `search_knowledge` searches. */
  search?: ((query: string) => Promise<Source[]>) | undefined;
  /** With it, a tool that cannot be had is reported here and left out. Without, that is an error. */
  onUnavailable?(problem: string): void;
  signal?: AbortSignal;
}

/** The tools behind a list of specs, under names that are distinct and that every provider accepts. */
export async function resolveTools(env: Env, scope: Scope, specs: ToolSpec[], sources: ToolSources): Promise<Tool[]> {
  const { onUnavailable } = sources;
  const groups = specs.map(async (spec, at) => {
    try {
      const tools = await toolsOf(env, scope, spec, sources);
      return tools.map((tool) => ({ ...tool, requiresApproval: spec.requires_approval || tool.requiresApproval }));
    } catch (error) {
      if (!onUnavailable || isStorageFault(error) || sources.signal?.aborted) throw error;
      onUnavailable(`The ${spec.type} tool at tools.${at} is unavailable. ${messageOf(error)}`);
      return [];
    }
  });
  const tools = (await Promise.all(groups)).flat();
  if (tools.length <= LIMITS.offered || !onUnavailable) return withDistinctNames(tools);
  onUnavailable(`Only the first ${LIMITS.offered} of ${tools.length} tools are offered. Choose with allowed_tools.`);
  return withDistinctNames(tools.slice(0, LIMITS.offered));
}

async function toolsOf(env: Env, scope: Scope, spec: ToolSpec, sources: ToolSources): Promise<Tool[]> {
  switch (spec.type) {
    case "http":
      return [httpTool(env, scope.workspaceId, spec)];
    case "mcp":
      return mcpTools(env, scope.workspaceId, spec, sources.signal ?? new AbortController().signal);
    case "plugin":
      return pluginTools(env, scope, spec.plugin_id);
    case "workflow": {
      const tool = await sources.workflowTool(spec);
      return [{ ...tool, name: spec.name ?? tool.name, description: spec.description ?? tool.description }];
    }
    case "builtin":
      if (spec.name !== "search_knowledge") return [spec.name === "calculator" ? calculator : currentTime];
      if (!sources.search) throw new Error("search_knowledge needs an agent with knowledge_base_ids.");
      return [knowledgeTool(sources.search)];
  }
}

function withDistinctNames(tools: Tool[]): Tool[] {
  const taken = new Set<string>();
  return tools.map((tool) => {
    const plain = tool.name.replace(/[^\w-]/g, "_").replace(/^(?![A-Za-z_])/, "_");
    let name = plain.slice(0, NAME_LENGTH);
    for (let count = 2; taken.has(name); count++) name = `${plain.slice(0, NAME_LENGTH - 4)}_${count}`;
    taken.add(name);
    return { ...tool, name };
  });
}
