import * as z from "zod";
import { LIMITS as PROVIDER_LIMITS } from "../providers/limits.ts";
import { LIMITS } from "./limits.ts";

// Every object of a request is loose, so that the fields which only a provider knows reach it.

export const APPLICATION_PREFIX = "app/";
export const ModelName = z.string().min(1).max(PROVIDER_LIMITS.modelNameLength);
const JsonSchema = z.record(z.string(), z.unknown());

const Part = z.looseObject({
  type: z.string(),
  text: z.string().optional(),
  refusal: z.string().optional(),
  image_url: z.looseObject({ url: z.string() }).optional(),
});
const Content = z.union([z.string(), z.array(Part)]);

const Call = z.looseObject({
  id: z.string(),
  type: z.string().optional(),
  function: z.looseObject({ name: z.string(), arguments: z.string() }).optional(),
});

const Continuation = z
  .object({ model: z.string(), data: z.unknown() })
  .describe("Signed reasoning. Send it back with its message, as it came.");

const Message = z.discriminatedUnion("role", [
  z.looseObject({ role: z.enum(["system", "developer", "user"]), content: Content }),
  z.looseObject({
    role: z.literal("assistant"),
    content: Content.nullish(),
    tool_calls: z.array(Call).nullish(),
    continuation: Continuation.nullish(),
  }),
  z.looseObject({ role: z.literal("tool"), content: Content, tool_call_id: z.string() }),
]);

const Tool = z.looseObject({
  type: z.string(),
  function: z
    .looseObject({
      name: z.string().min(1),
      description: z.string().nullish(),
      parameters: JsonSchema.nullish(),
      strict: z.boolean().nullish(),
    })
    .optional(),
});

const ResponseFormat = z.looseObject({
  type: z.string(),
  json_schema: z
    .looseObject({ name: z.string().optional(), schema: JsonSchema.optional(), strict: z.boolean().nullish() })
    .optional(),
});

export const ChatRequest = z.looseObject({
  model: ModelName.describe("A model of the workspace, or `app/` and an application's id or name."),
  messages: z.array(Message).min(1).max(LIMITS.messages),
  stream: z.boolean().nullish(),
  stream_options: z.looseObject({ include_usage: z.boolean().nullish() }).nullish(),
  tools: z.array(Tool).max(LIMITS.tools).nullish(),
  tool_choice: z
    .union([
      z.enum(["auto", "none", "required"]),
      z.looseObject({ function: z.looseObject({ name: z.string() }).optional() }),
    ])
    .nullish(),
  parallel_tool_calls: z.boolean().nullish(),
  response_format: ResponseFormat.nullish(),
  temperature: z.number().min(0).max(2).nullish(),
  top_p: z.number().min(0).max(1).nullish(),
  max_tokens: z.int().min(1).nullish(),
  max_completion_tokens: z.int().min(1).nullish(),
  stop: z.union([z.string(), z.array(z.string())]).nullish(),
  reasoning_effort: z.string().nullish(),
  n: z.int().min(1).nullish(),
  logprobs: z.boolean().nullish(),
  models: z.array(ModelName).max(LIMITS.routedModels).nullish().describe("OpenRouter's own fallbacks."),
});
export type ChatRequest = z.infer<typeof ChatRequest>;
export type RequestMessage = z.infer<typeof Message>;

export const ChatCompletion = z
  .looseObject({
    id: z.string(),
    object: z.literal("chat.completion"),
    created: z.number(),
    model: z.string(),
    choices: z.array(
      z.looseObject({
        index: z.number(),
        message: z.looseObject({
          role: z.literal("assistant"),
          content: z.string().nullable(),
          tool_calls: z.array(Call).nullish(),
        }),
        finish_reason: z.string(),
      }),
    ),
    usage: z.looseObject({
      prompt_tokens: z.number(),
      completion_tokens: z.number(),
      total_tokens: z.number(),
      cost: z.number().optional().describe("US dollars. Left out when the price is unknown."),
    }),
  })
  .meta({ id: "ChatCompletion" });
export type ChatCompletion = z.infer<typeof ChatCompletion>;
