import * as z from "zod";
import { Description } from "../platform/fields.ts";
import { Id } from "../platform/ids.ts";
import { LIMITS } from "./limits.ts";

const ToolName = z
  .string()
  .regex(/^[A-Za-z_][\w-]{0,63}$/, "must be 1 to 64 letters, digits, '_' or '-', and start with a letter or '_'");

const Parameters = z
  .record(z.string(), z.unknown())
  .refine((schema) => JSON.stringify(schema).length <= LIMITS.schemaLength, {
    message: `must have at most ${LIMITS.schemaLength} characters`,
  })
  .describe("A JSON Schema of the arguments, which are always an object.");

const Headers = z
  .record(
    z.string().regex(/^[\w!#$%&'*+.^`|~-]{1,128}$/, "is not a valid header name"),
    z.string().regex(/^[\t -~]{0,8192}$/, "must be one line of at most 8192 ASCII characters"),
  )
  .refine((headers) => Object.keys(headers).length <= LIMITS.toolHeaders, {
    message: `must have at most ${LIMITS.toolHeaders} headers`,
  })
  .describe("A value may hold `{{secrets.NAME}}`.");

const approval = { requires_approval: z.boolean().optional().describe("Pause each call until a member approves it.") };

const remote = {
  url: z.string(),
  headers: Headers.optional(),
  timeout_seconds: z.number().positive().max(LIMITS.toolTimeoutSeconds).optional(),
  ...approval,
};

export const ToolSpec = z
  .discriminatedUnion("type", [
    z.object({
      type: z.literal("http"),
      name: ToolName,
      description: Description.optional(),
      parameters: Parameters.optional(),
      method: z.enum(["GET", "POST", "PUT", "PATCH", "DELETE"]).optional(),
      ...remote,
    }),
    z.object({
      type: z.literal("mcp"),
      allowed_tools: z
        .array(z.string().max(128))
        .max(LIMITS.tools)
        .optional()
        .describe("Offer only these of the server's tools."),
      ...remote,
    }),
    z.object({ type: z.literal("plugin"), plugin_id: Id, ...approval }),
    z.object({
      type: z.literal("workflow"),
      workflow_id: Id,
      name: ToolName.optional(),
      description: Description.optional(),
      ...approval,
    }),
    z.object({
      type: z.literal("builtin"),
      name: z.enum(["calculator", "current_time", "search_knowledge"]),
      ...approval,
    }),
  ])
  .meta({ id: "ToolSpec" });

export type ToolSpec = z.infer<typeof ToolSpec>;
export type ToolSpecOf<Type extends ToolSpec["type"]> = Extract<ToolSpec, { type: Type }>;
