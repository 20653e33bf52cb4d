import * as z from "zod";
import { LIMITS } from "../limits.ts";

const Label = z.string().max(200);

/** Only the shape. `planGraph` checks the meaning, so that each problem is a 422 that names its node. */
export const Graph = z
  .object({
    nodes: z
      .array(
        z.object({
          id: Label,
          type: Label.describe("One of the types that `listNodeTypes` describes."),
          name: Label.optional(),
          config: z.record(z.string(), z.unknown()).default({}),
          position: z.object({ x: z.number(), y: z.number() }).optional(),
          retry: z.unknown().optional().describe("May be given here instead of in `config`."),
          timeout_seconds: z.unknown().optional().describe("May be given here instead of in `config`."),
        }),
      )
      .max(LIMITS.nodes),
    edges: z
      .array(
        z.object({
          source: Label,
          target: Label,
          handle: Label.nullish().describe("A branch or intent, `default`, a loop's `body`, or `error`."),
        }),
      )
      .max(LIMITS.edges)
      .default([]),
  })
  .refine((graph) => new TextEncoder().encode(JSON.stringify(graph)).length <= LIMITS.graphBytes, {
    message: `must have at most ${LIMITS.graphBytes} bytes`,
  })
  .meta({ id: "WorkflowGraph" });

export type Graph = z.infer<typeof Graph>;
