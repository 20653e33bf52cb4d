import * as z from "zod";
import { LIMITS as AGENT_LIMITS } from "../agent/limits.ts";
import { ToolSpec } from "../agent/tool-spec.ts";
import { NewApplication } from "../applications/schemas.ts";
import { BaseFields } from "../knowledge/schemas.ts";
import { Description, Name } from "../platform/fields.ts";
import { Permissions, PluginDefinition } from "../plugins/definition.ts";
import { LIMITS as PLUGIN_LIMITS } from "../plugins/limits.ts";
import { Graph } from "../workflow/graph/schema.ts";
import { LIMITS } from "./limits.ts";

export const HEADER = { format: "edgewise.bundle", version: 1 } as const;

export const BundleKey = z
  .string()
  .max(LIMITS.keyLength)
  .regex(/^[\w.:/-]+$/, "must be made of letters, digits and _.:/-")
  .describe("Marks what the bundle owns.");

// Entries are strict: a misspelt field would otherwise be reset, and a misspelt list would delete its resources.
const [http, mcp, plugin, workflow, builtin] = ToolSpec.options;
const Tool = z.discriminatedUnion("type", [
  http.strict(),
  mcp.strict(),
  plugin.omit({ plugin_id: true }).extend({ plugin: Name }).strict(),
  workflow.omit({ workflow_id: true }).extend({ workflow: Name }).strict(),
  builtin.strict(),
]);

const ApplicationEntry = NewApplication.omit({ workflow_id: true, provider_key_id: true, knowledge_base_ids: true })
  .extend({
    workflow: Name.nullish(),
    provider_key: Name.nullish(),
    knowledge_bases: z.array(Name).max(AGENT_LIMITS.knowledgeBases).optional(),
    tools: z.array(Tool).max(AGENT_LIMITS.tools).optional(),
  })
  .strict();

const PluginEntry = PluginDefinition.extend({
  permissions: Permissions.extend({
    knowledge: z.array(Name).max(PLUGIN_LIMITS.permissionEntries).optional(),
  }).optional(),
}).strict();

export const WorkflowEntry = z.strictObject({
  name: Name,
  description: Description.optional(),
  published: z.boolean().optional().describe("Publishes `graph`. A workflow that has been published stays so."),
  allow_invalid: z.boolean().optional().describe("Lets an unpublished `graph` be unfinished."),
  graph: Graph.describe("What a run uses."),
  draft: Graph.optional().describe("A draft that differs from the published `graph`. It may be unfinished."),
});

export const Bundle = z
  .strictObject({
    format: z.literal(HEADER.format),
    version: z.literal(HEADER.version),
    knowledge_bases: z.array(BaseFields.strict()).default([]),
    plugins: z.array(PluginEntry).default([]),
    workflows: z.array(WorkflowEntry).default([]),
    applications: z.array(ApplicationEntry).default([]),
  })
  .refine((bundle) => Object.values(bundle).filter(Array.isArray).flat().length <= LIMITS.entries, {
    message: `must have at most ${LIMITS.entries} entries`,
  })
  .meta({ id: "Bundle" });
export type Bundle = z.infer<typeof Bundle>;

export const Change = z
  .object({
    kind: z.enum(["knowledge_base", "plugin", "workflow", "application"]),
    name: z.string(),
    action: z
      .enum(["create", "update", "adopt", "delete", "release"])
      .describe("`adopt` takes over a resource of the same name. `release` gives one up and leaves it in place."),
    fields: z.array(z.string()).optional().describe("What an `update` or an `adopt` changes."),
  })
  .meta({ id: "BundleChange" });
export type Change = z.infer<typeof Change>;
