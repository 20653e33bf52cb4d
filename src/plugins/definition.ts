import * as z from "zod";
import { Description, Name } from "../platform/fields.ts";
import { Id } from "../platform/ids.ts";
import { LIMITS } from "./limits.ts";

const Host = z
  .string()
  .toLowerCase()
  .max(260)
  .regex(/^(\*\.)?[a-z0-9-]+(\.[a-z0-9-]+)*(:\d{1,5})?$/, "must be a host, such as api.example.com or *.example.com");

export const Permissions = z
  .strictObject({
    fetch: z.array(Host).max(LIMITS.permissionEntries).optional().describe("The hosts that `ctx.fetch` may call."),
    llm: z
      .union([z.boolean(), z.array(Name).max(LIMITS.permissionEntries)])
      .optional()
      .describe("The models that `ctx.llm` may call, the first by default; or `true` for any of the workspace's."),
    knowledge: z
      .array(Id)
      .max(LIMITS.permissionEntries)
      .optional()
      .describe("The knowledge bases that `ctx.knowledge.search` may read."),
    storage: z.boolean().optional().describe("Whether `ctx.storage` may be used."),
  })
  .meta({ id: "PluginPermissions" });
export type Permissions = z.infer<typeof Permissions>;

export const PluginTool = z
  .object({
    name: z.string().regex(/^[A-Za-z_]\w{0,63}$/, "must be up to 64 letters, digits and _, and not start with a digit"),
    description: Description.default(""),
    parameters: z
      .record(z.string(), z.unknown())
      .default({ type: "object", properties: {} })
      .describe("A JSON Schema."),
  })
  .meta({ id: "PluginTool" });
export type PluginTool = z.infer<typeof PluginTool>;

/** What an author writes. */
export const PluginDefinition = z.object({
  name: Name,
  description: Description.optional(),
  version: z.string().trim().min(1).max(64).optional(),
  code: z.string().min(1).max(LIMITS.codeLength).describe("An ES module that exports `(args, ctx)` for each tool."),
  tools: z.array(PluginTool).min(1).max(LIMITS.tools),
  permissions: Permissions.optional(),
});
export type PluginDefinition = z.infer<typeof PluginDefinition>;
