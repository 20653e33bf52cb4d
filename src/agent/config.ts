import * as z from "zod";
import { Id } from "../platform/ids.ts";
import { LIMITS } from "./limits.ts";
import { ToolSpec } from "./tool-spec.ts";

const count = (max: number): z.ZodNumber => z.number().int().min(1).max(max);
const ModelName = z.string().min(1).max(256);

const Memory = z.object({
  type: z.enum(["buffer", "summary", "knowledge_graph"]),
  window_size: count(LIMITS.windowSize).describe("Messages kept word for word. A turn counts as two."),
});

const Context = z.object({
  strategy: z.enum(["truncate", "summarize", "error"]),
  max_tokens: count(LIMITS.contextTokens),
});

const Tree = z.object({
  breadth: count(LIMITS.treeBreadth).describe("Branches explored on each level."),
  depth: count(LIMITS.treeDepth).describe("Levels, if `max_iterations` allows as many."),
  keep: count(LIMITS.treeBreadth).describe("The best branches that the next level grows from."),
});

/** Every agent field, with none left out. Null stands for a value that is not sent to the provider. */
export const AgentConfig = z.object({
  model: ModelName,
  fallback_models: z.array(ModelName).max(LIMITS.fallbackModels),
  provider_key_id: Id.nullable().describe("Chooses the key when several serve the model."),
  system_prompt: z.string().max(LIMITS.systemPromptLength).nullable(),
  temperature: z.number().min(0).max(2).nullable(),
  top_p: z.number().min(0).max(1).nullable(),
  max_tokens: count(LIMITS.contextTokens).nullable(),
  agent_mode: z.enum(["standard", "chain_of_thought", "react", "function_calling", "reflection", "tree_of_thoughts"]),
  max_iterations: count(LIMITS.iterations),
  tree: Tree,
  tools: z.array(ToolSpec).max(LIMITS.tools).describe("Used in the modes `function_calling` and `react`."),
  knowledge_base_ids: z.array(Id).max(LIMITS.knowledgeBases),
  top_k: count(LIMITS.passages).describe("Passages retrieved in one search."),
  memory: Memory,
  context: Context,
  suggested_questions: z.boolean(),
});
export type AgentConfig = z.infer<typeof AgentConfig>;
export type AgentMode = AgentConfig["agent_mode"];

/** The agent fields as a user writes them: any may be left out. `agentConfig` fills in the rest. */
export const AgentFields = AgentConfig.extend({
  tree: Tree.partial(),
  memory: Memory.partial(),
  context: Context.partial(),
}).partial();
export type AgentFields = z.infer<typeof AgentFields>;

const DEFAULTS: AgentConfig = {
  model: "builtin/extractive",
  fallback_models: [],
  provider_key_id: null,
  system_prompt: null,
  temperature: null,
  top_p: null,
  max_tokens: null,
  agent_mode: "standard",
  max_iterations: 5,
  tree: { breadth: 3, depth: 2, keep: 2 },
  tools: [],
  knowledge_base_ids: [],
  top_k: 5,
  memory: { type: "buffer", window_size: 20 },
  context: { strategy: "truncate", max_tokens: 4096 },
  suggested_questions: false,
};

/** Merges `fields` over `base`. Properties that are not agent fields are left behind. */
export function agentConfig(fields: AgentFields, base: AgentConfig = DEFAULTS): AgentConfig {
  const given = Object.entries(fields).filter(([name, value]) => name in DEFAULTS && value !== undefined);
  return {
    ...DEFAULTS,
    ...base,
    ...Object.fromEntries(given),
    tree: { ...base.tree, ...fields.tree },
    memory: { ...base.memory, ...fields.memory },
    context: { ...base.context, ...fields.context },
  };
}

/** The mode that really runs: an agent with tools calls them unless it was given another mode. */
export function modeOf({ agent_mode, tools }: AgentConfig): AgentMode {
  return agent_mode === "standard" && tools.length > 0 ? "function_calling" : agent_mode;
}
